"""The plot of a user's experiment: the price and its error against the first key swept."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparsebasket.study.figures.canvas import RELATIVE_ERROR, Drawing, legend, series, whole_ticks
from sparsebasket.study.rows import over_replicates

# Values that span this ratio go on a logarithmic axis.
_WIDE = 30


def sweep(rows: pd.DataFrame, swept: Sequence[str]) -> Drawing:
    """Each combination of the other keys is a line. Replicates show their mean and RMS error."""
    numbers = over_replicates(rows)
    varying = [key for key in swept if numbers[key].nunique(dropna=False) > 1] or list(swept[:1])
    across, others = (varying[0], varying[1:]) if varying else ("case", [])
    values = numbers[across] if varying else pd.Series("the one case", index=numbers.index)
    labels = [
        ", ".join(f"{key} {_text(row[key])}" for key in others if pd.notna(row[key]))
        for row in numbers.to_dict("records")
    ]

    panels = {"price": "price"}
    if (numbers["relative_error"] > 0).any():
        panels["relative_error"] = RELATIVE_ERROR
    columns = max(1, min(4, 45 * len(panels) // (8 + max(map(len, labels)))))
    legend_height = 0.2 * -(-(len(set(labels)) + 2) // columns)
    figure = Figure(figsize=(1 + 3.2 * len(panels), 3.1 + legend_height))
    for place, (column, name) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), place, xlabel=across, ylabel=name)
        axes.set_yscale("linear" if column == "price" else "log")
        places, line = _lay_out(axes, values)
        lines = numbers.assign(place=places, label=labels).sort_values("place", kind="stable")
        for number, label in enumerate(dict.fromkeys(labels)):
            cases = lines[lines["label"] == label]
            series(axes, cases["place"], cases[column], number, label, linestyle=line)
        if column == "price":
            _mark_references_and_divergences(axes, lines)
    if figure.axes[0].get_legend_handles_labels()[1]:
        legend(figure, columns)
    return Drawing(figure, numbers[[*swept, "price", "reference", "relative_error"]])


def _mark_references_and_divergences(axes: Axes, cases: pd.DataFrame) -> None:
    if len(known := cases.dropna(subset="reference")):
        axes.plot(known["place"], known["reference"], "k_", markersize=10, label="reference")
    if len(lost := cases.loc[cases["price"].isna(), "place"]):
        top = axes.get_xaxis_transform()
        axes.plot(lost, [1] * len(lost), "kx", transform=top, clip_on=False, label="diverged")


def _lay_out(axes: Axes, values: "pd.Series[Any]") -> tuple["pd.Series[float]", str]:
    """Where each value goes along the x axis, and the line style: text has no order to join."""
    if pd.api.types.is_numeric_dtype(values) and values.notna().all():
        if 0 < _WIDE * values.min() <= values.max():
            axes.set_xscale("log")
        elif pd.api.types.is_integer_dtype(values):
            whole_ticks(axes)
        return values.astype(float), "-"
    texts = pd.Series([_text(each) for each in values], index=values.index)
    names = list(dict.fromkeys(texts))
    axes.set_xticks(range(len(names)), names, rotation=20, ha="right")
    axes.set_xlim(-0.5, len(names) - 0.5)
    return texts.map(names.index).astype(float), ""


def _text(value: Any) -> str:
    if pd.isna(value):
        return "none"
    if not isinstance(value, str):
        return f"{value:.12g}"
    short = value if len(value) <= 40 else f"{value[:18]}…{value[-18:]}"
    return short.replace("$", r"\$")  # or matplotlib would read it as mathematics
