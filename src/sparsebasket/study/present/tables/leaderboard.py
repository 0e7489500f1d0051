"""The leaderboard's table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sparsebasket.methods.registry import PRIMAL_DUAL
from sparsebasket.study.compare.standings import standings
from sparsebasket.study.compare.summaries import is_cost
from sparsebasket.study.present.tables.formats import NOTE, Table, Text, written

_HEADER = ("problem", "method", "rank", "price", "error", "loss", "±", "seconds", NOTE)
_LEGEND = (
    "Errors and losses are in basis points of the reference. The loss is what a method's policy "
    "gives up against the best one, and ± gives its 95% interval. = marks an entry whose interval "
    "meets another's, so that the two are tied. † marks an error below the reference's own "
    "uncertainty, which stands in brackets. Seconds are CPU time, without the scoring."
)


def leaderboard(rows: pd.DataFrame) -> Table:
    """Lay out each problem's reference, and under it the entries from the least loss."""
    cells = standings(rows)
    body = [line for _, own in cells.groupby("problem", sort=False) for line in _lines(own)]
    legend = _LEGEND
    if costs := dict.fromkeys(rows.loc[is_cost(rows), "test"].astype(str)):
        legend += f" The value of {' and '.join(costs)} is shown as a cost."
    return Table(_HEADER, body, keys=2, legend=legend, numbers=cells)


def _lines(cells: pd.DataFrame) -> Iterator[list[str]]:
    first = cells.iloc[0]
    uncertainty = _points(first["reference_uncertainty_bp"])
    reference = [written(first["reference"], "#.6g"), uncertainty and f"({uncertainty})"]
    yield [Text(first["problem"]), "reference", "", *reference, "", "", "", ""]
    is_priced = cells["status"] == "priced"
    yield from map(_priced, cells[is_priced].to_dict("records"))
    # Most problems are refused by several methods for one reason, and those share a line.
    for (status, cause), own in cells[~is_priced].groupby(["status", "cause"], sort=False):
        names = own["method"].unique() if status == "refused" else own["entry"]
        yield ["", ", ".join(names), str(status), *[""] * 5, str(cause).replace("; ", ", ")]


def _points(value: float) -> str:
    return written(value, "z.2f" if abs(value) < 10 else ".1f" if abs(value) < 1000 else ".0f")


def _priced(cell: dict[Any, Any]) -> list[str]:
    notes = {
        "it scores the policies, so its row is not independent": cell["method"] == PRIMAL_DUAL.name,
        "it gives no policy": pd.isna(cell["loss"]),
        "see warnings in the CSV": pd.notna(cell["warnings"]),
    }
    return [
        "",
        cell["entry"],
        written(cell["rank"], "d") + ("=" if cell["is_tied"] else ""),
        written(cell["price"], "#.6g"),
        _points(cell["error_bp"]) + ("†" if cell["is_unresolved"] else ""),
        _points(cell["loss_bp"]),
        _points((cell["loss_high_bp"] - cell["loss_low_bp"]) / 2),
        written(cell["seconds"], ".3f" if cell["seconds"] < 0.1 else ".2f"),
        "; ".join(text for text, holds in notes.items() if holds),
    ]
