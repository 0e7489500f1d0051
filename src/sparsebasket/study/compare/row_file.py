"""Reading and writing rows as CSV files."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from sparsebasket.files import write_atomically
from sparsebasket.spreadsheets import guarded, unguarded

Texts = Mapping[str, Collection[str]]


def read_rows(path: str | Path, texts: Texts | None = None) -> pd.DataFrame:
    """Read rows. Whole numbers stay whole beside empty cells, and the others keep every bit.

    CSV cannot tell the text "007" from a number, so `texts` lists the texts of some columns.
    """
    rows = pd.read_csv(path, dtype=object, keep_default_na=False, na_values=[""])
    rows = rows.rename(columns=unguarded)
    for name in rows.columns.difference(["method"]):
        rows[name] = _typed(rows[name], (texts or {}).get(name, ()))
    return rows


def join_rows(paths: list[str], texts: Texts | None = None) -> pd.DataFrame:
    """Read the rows of several experiments, one after another."""
    return pd.concat([read_rows(path, texts) for path in paths], ignore_index=True)


def write_rows(path: str | Path, rows: pd.DataFrame) -> None:
    write_atomically(path, csv_of(rows))


def csv_of(rows: pd.DataFrame, float_format: str | None = None) -> str:
    rows = rows.rename(columns=guarded)
    for name in rows.columns[[each.kind == "O" for each in rows.dtypes]]:
        rows[name] = _mapped(rows[name], guarded)
    return rows.to_csv(index=False, float_format=float_format, lineterminator="\n")


def _typed(cells: "pd.Series[Any]", texts: Collection[str]) -> "pd.Series[Any]":
    if texts:
        written = set(map(guarded, texts))
        return _mapped(cells, lambda cell: unguarded(cell) if cell in written else _value(cell))
    # Python's own parsers are used, because pandas's can be off in the last bit.
    with suppress(ValueError, OverflowError):
        whole = cells.dropna().map(int).astype("int64")
        if len(whole):
            return whole if len(whole) == len(cells) else whole.astype("Int64")
    with suppress(ValueError):
        return cells.astype(float)
    return _mapped(cells, unguarded)


def _value(cell: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return unguarded(cell)


def _mapped(cells: "pd.Series[Any]", change: Callable[[Any], Any]) -> "pd.Series[Any]":
    """Change each cell that is not empty. Unlike `Series.map`, this converts no types."""
    changed = [cell if pd.isna(cell) else change(cell) for cell in cells]
    return pd.Series(changed, cells.index, dtype=object)
