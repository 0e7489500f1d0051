"""Reading and writing rows as CSV files."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from sparsebasket.files import write_atomically


def read_rows(path: str | Path) -> pd.DataFrame:
    """Read rows. Whole numbers stay whole beside empty cells, and the others keep every bit."""
    rows = pd.read_csv(path, dtype=object, keep_default_na=False, na_values=[""])
    for name in rows.columns.difference(["method"]):
        # Python's own parsers are used, because pandas's can be off in the last bit.
        with suppress(ValueError, OverflowError):
            whole = rows[name].dropna().map(int).astype("int64")
            if len(whole):
                rows[name] = whole if len(whole) == len(rows) else whole.astype("Int64")
                continue
        with suppress(ValueError):
            rows[name] = rows[name].astype(float)
    return rows


def join_rows(paths: list[str]) -> pd.DataFrame:
    """Read the rows of several experiments, one after another."""
    return pd.concat(map(read_rows, paths), ignore_index=True)


def write_rows(path: str | Path, rows: pd.DataFrame) -> None:
    write_atomically(path, rows.to_csv(index=False, lineterminator="\n"))
