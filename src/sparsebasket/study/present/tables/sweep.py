"""The table of a user's experiment."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from sparsebasket.study.compare.columns import SCORE
from sparsebasket.study.compare.summaries import (
    is_scored,
    is_unresolved,
    over_replicates,
    own_columns,
    with_published_signs,
)
from sparsebasket.study.present.tables.formats import (
    NOTE,
    Cell,
    Symbol,
    Table,
    Text,
    price_written,
    scientific,
    written,
)
from sparsebasket.study.view import View

_PRICE = "#.7g"
_UNRESOLVED = "the error is below the reference's own uncertainty"
# The Greeks of assets after the fifth are in the rows only.
_GREEK = re.compile(r"(rho|theta|delta|vega|gamma)((?:_[1-5])*)")
_GREEK_SYMBOLS = {
    "rho": r"\partial_r V",
    "theta": r"\Theta",
    "delta": r"\Delta",
    "vega": r"\mathcal{V}",
    "gamma": r"\Gamma",
}


def sweep(rows: pd.DataFrame, view: View) -> Table:
    cases = over_replicates(with_published_signs(rows))
    cases["unresolved"] = is_unresolved(cases)
    return _across(cases, view, view.columns) if view.columns else _listed(cases, view)


def _listed(cases: pd.DataFrame, view: View) -> Table:
    """Lay out a row for each case. A column that has nothing to say is left out."""
    mean, rms = ("mean ", "RMS ") if cases["replicates"].max() > 1 else ("", "")
    columns = {_heading(key, view): _cells(cases[key], ".15g") for key in view.swept}
    columns["replicates"] = [str(each) if mean else "" for each in cases["replicates"]]
    columns[f"{mean}price"] = [price_written(each, _PRICE) for each in cases["price"]]
    appended: dict[Cell, list[str]] = {
        "standard error": [scientific(each, 1) for each in cases["standard_error"]],
        **{
            name.replace("_", " "): _cells(cases[name], _PRICE)
            for name in cases.filter(regex="^interval_(low|high)$").columns
        },
    }
    columns |= appended
    columns["reference"] = _cells(cases["reference"], _PRICE)
    columns[f"{rms}relative error"] = [scientific(each) for each in cases["relative_error"]]
    for name in cases.filter(regex="^reference_(same|american|published)").columns:
        columns[name.replace("_", " ")] = _cells(cases[name], _PRICE)
    appended |= _score(cases) | _greeks(cases)
    appended |= {"seconds": [_seconds(each) for each in cases["seconds"]]}
    columns |= appended
    own = {name: cells for name, cells in _own(cases).items() if name not in columns}
    columns, appended = columns | own, appended | own
    columns[NOTE] = list(map(_note, cases["warnings"], cases["unresolved"]))
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    keys = sum(_heading(key, view) in shown for key in view.swept)
    body = list(zip(*shown.values(), strict=True))
    return Table(list(shown), body, keys=keys, appended=list(appended))


def _across(cases: pd.DataFrame, view: View, key: str) -> Table:
    """Lay out a column for each value of the key, with a line for each number of a case."""
    others = [each for each in view.swept if each != key and cases[each].notna().any()]
    labels = {each: _cells(cases[each], ".15g") for each in (*others, key)}
    values = list(dict.fromkeys(labels[key]))
    blocks: dict[tuple[str, ...], dict[str, dict[Cell, str]]] = {}
    greeks = _score(cases) | _greeks(cases) | _own(cases)
    for n, case in enumerate(cases.to_dict("records")):
        block = blocks.setdefault(tuple(labels[each][n] for each in others), {})
        block[labels[key][n]] = _numbers(case) | {name: each[n] for name, each in greeks.items()}

    body = []
    for start, block in blocks.items():
        lead = list(start)
        for name in next(iter(block.values())):
            cells = [block.get(value, {}).get(name, "") for value in values]
            if any(cells):
                body.append([*lead, name.plain if isinstance(name, Symbol) else name, *cells])
                lead = [""] * len(lead)
    tops = [_top(key, value) for value in values]
    header = [*(_heading(each, view) for each in others), "", *tops]
    legend = f"† marks where {_UNRESOLVED}." if cases["unresolved"].any() else ""
    if cases["warnings"].notna().any():
        legend = f"{legend} Some cases have warnings, which are in the rows' CSV.".strip()
    span = _heading(key, view), len(others) + 1, len(values)
    return Table(header, body, span, keys=len(others) + 1, legend=legend)


def _top(key: str, value: str) -> Cell:
    """Return the heading of the column for one value of a key."""
    if re.fullmatch(r"[-\d.]+", value) and not isinstance(value, Text):
        return Symbol(f"{key} = {value}", value)
    return value or "none"


def _note(warnings: Any, is_unresolved: bool) -> str:
    remarks = {"see warnings in the CSV": pd.notna(warnings), _UNRESOLVED: is_unresolved}
    return "; ".join(text for text, holds in remarks.items() if holds)


def _numbers(case: dict[Any, Any]) -> dict[Cell, str]:
    rms = "RMS " if case["replicates"] > 1 else ""
    mark = "†" if case["unresolved"] else ""
    return {
        "price": price_written(case["price"], _PRICE),
        "standard error": scientific(case["standard_error"], 1),
        "reference": written(case["reference"], _PRICE),
        "relative error": "",
        "RMS relative error": "",
        f"{rms}relative error": scientific(case["relative_error"]) + mark,
        "seconds": _seconds(case["seconds"]),
    }


def _score(cases: pd.DataFrame) -> dict[Cell, list[str]]:
    if not is_scored(cases):
        return {}
    losses = {key: [scientific(each) for each in cases[key]] for key in SCORE[1:]}
    columns = {"policy_value": _cells(cases["policy_value"], _PRICE)} | losses
    return {key.replace("_", " "): cells for key, cells in columns.items()}


def _greeks(cases: pd.DataFrame) -> dict[Cell, list[str]]:
    columns: dict[Cell, list[str]] = {}
    for name in cases.columns if "vega_1" in cases else ():
        if found := _GREEK.fullmatch(name):
            assets = found[2].replace("_", "")
            symbol = _GREEK_SYMBOLS[found[1]] + (f"_{{{assets}}}" if assets else "")
            columns[Symbol(name, f"${symbol}$")] = _cells(cases[name], "#.4g")
    return columns


def _own(cases: pd.DataFrame) -> dict[Cell, list[str]]:
    """Return the numbers that users' methods gave, with the deltas of the first five assets."""
    names = (each for each in own_columns(cases) if not re.fullmatch(r"delta_([6-9]|\d\d+)", each))
    return {Text(name): _cells(cases[name], ".6g") for name in names}


def _heading(key: str, view: View) -> Cell:
    return Symbol(key, f"${view.symbols[key]}$") if key in view.symbols else key


def _cells(values: Iterable[Any], layout: str) -> list[str]:
    return [Text(each) if isinstance(each, str) else written(each, layout) for each in values]


def _seconds(value: Any) -> str:
    return written(value, ".4f" if value < 0.01 else ".3f" if value < 10 else ".1f")
