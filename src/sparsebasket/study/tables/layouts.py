"""Each table's rows and columns. `catalogue.TABLES` names these functions."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sparsebasket.study.rows import over_replicates
from sparsebasket.study.tables.formats import Symbol, Table

_ASSETS = Symbol("d", "$d$")
_BERMUDAN = Symbol("Bermudan", r"$V^\dagger_\mathrm{Ber}$")
_AMERICAN = Symbol("American", r"$V^\dagger_\mathrm{Amer}$")
_LEVEL = Symbol("L_I", "Interpolation level $L_I$")


def table1(rows: pd.DataFrame) -> Table:
    return _by_level(rows, {"reference": _AMERICAN})


def table2(rows: pd.DataFrame) -> Table:
    return _by_level(rows, {"reference": _BERMUDAN, "reference_american": _AMERICAN})


def converged_table1(rows: pd.DataFrame) -> Table:
    kovalov = Symbol("Kovalov", "Kovalov")
    columns = {"reference_american": _AMERICAN, "reference_published_american": kovalov}
    return _by_level(rows, {"reference": _BERMUDAN} | columns)


def figure2(rows: pd.DataFrame) -> Table:
    header = [
        _ASSETS,
        Symbol("full grid", r"$\tilde N_\mathrm{full}$"),
        Symbol("CGL sparse grid", r"$\tilde N_\mathrm{CGL}$"),
        Symbol("inner nodes", "$N$"),
    ]
    counts = rows[["assets", "full_nodes", "sparse_nodes", "inner_nodes"]]
    return Table(header, counts.astype(str).to_numpy().tolist())


def many_assets(rows: pd.DataFrame) -> Table:
    body = [
        [
            str(row["assets"]),
            _price(row, ".6f"),
            scientific(row["error_estimate"]),
            str(row["work"]),
        ]
        for row in rows.to_dict("records")
    ]
    return Table([_ASSETS, "price", "error estimate", "point-steps"], body)


def sweep(rows: pd.DataFrame, swept: Sequence[str]) -> Table:
    """A user's experiment. A column that has nothing to say is left out."""
    cases = over_replicates(rows)
    mean, rms = ("mean ", "RMS ") if cases["replicates"].max() > 1 else ("", "")
    columns = {key: [_format(each, ".15g") for each in cases[key]] for key in swept}
    columns["replicates"] = [str(each) if mean else "" for each in cases["replicates"]]
    columns[f"{mean}price"] = [_price(row, "#.7g") for row in cases.to_dict("records")]
    columns["reference"] = [_format(each, "#.7g") for each in cases["reference"]]
    columns[f"{rms}relative error"] = [scientific(each) for each in cases["relative_error"]]
    for name in cases.filter(regex="^reference_(same|american|published)").columns:
        columns[name.replace("_", " ")] = [_format(each, "#.7g") for each in cases[name]]
    columns["note"] = ["see warnings in the CSV" * pd.notna(each) for each in cases["warnings"]]
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(list(shown), list(zip(*shown.values(), strict=True)))


def scientific(value: Any, digits: int = 2) -> str:
    """As in the paper: 7.02e-2."""
    return re.sub(r"e\+?(-?)0?(?=\d)", r"e\1", _format(value, f".{digits}e"))


def _by_level(rows: pd.DataFrame, references: dict[str, Symbol]) -> Table:
    """A row of prices for each d, and under it a row of their errors."""
    levels, body = sorted(rows["level"].dropna().unique()), []
    for assets, cases in rows.groupby("assets"):
        by_level = {row["level"]: row for row in cases.to_dict("records")}
        cells = [by_level.get(level, {}) for level in levels]
        prices = [_price(cell, ".4f") if cell else "" for cell in cells]
        body.append(
            [
                str(assets),
                *prices,
                *(_format(cases.iloc[0].get(each), ".5f") for each in references),
            ]
        )
        errors = [scientific(cell.get("relative_error")) for cell in cells]
        if any(errors):
            body.append(
                ["", *(error and f"({error})" for error in errors), *[""] * len(references)]
            )
    header = [
        _ASSETS,
        *(Symbol(f"L_I = {each}", str(each)) for each in levels),
        *references.values(),
    ]
    return Table(header, body, (_LEVEL, 1, len(levels)))


def _price(row: dict[Any, Any], layout: str) -> str:
    return _format(row["price"], layout) or "diverged"


def _format(value: Any, layout: str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else format(value, layout)
