"""The paper's figures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sparsebasket.study.compare.summaries import over_replicates
from sparsebasket.study.present.figures.canvas import (
    COLOURS,
    RELATIVE_ERROR,
    Drawing,
    legend,
    new_axes,
    rule_name,
    second_kind,
    series,
    slope_guide,
    ticks_at,
    whole_ticks,
)

_ERRORS = ["price", "reference", "relative_error"]
_POINTS = "quadrature points $M$"


def figure1a(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 1a."""
    drawing = _scatter(rows, "z")
    drawing.figure.axes[0].set(
        xlim=(-1, 1), ylim=(-1, 1), xticks=[-1, -0.5, 0, 0.5, 1], yticks=[-1, -0.5, 0, 0.5, 1]
    )
    return drawing


def figure1b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 1b."""
    return _scatter(rows, "S")


def _scatter(rows: pd.DataFrame, symbol: str) -> Drawing:
    figure, axes = new_axes(f"${symbol}_1$", f"${symbol}_2$")
    figure.set_size_inches(4.2, 4.3)
    columns = [f"{symbol.lower()}1", f"{symbol.lower()}2"]
    for kind, style in (
        (
            "quadrature",
            {"color": COLOURS[5], "marker": ".", "markersize": 2.5, "markeredgewidth": 0},
        ),
        ("interpolation", {"color": COLOURS[1], "marker": "x", "markersize": 4}),
    ):
        points = rows[rows["kind"] == kind]
        series(
            axes, points[columns[0]], points[columns[1]], 0, f"{kind} points", linestyle="", **style
        )
    axes.set_aspect("equal")
    legend(figure, 2)
    return Drawing(figure, rows[["kind", *columns]])


def figure2(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 2."""
    figure, axes = new_axes("dimension $d$", "grid points", log="xy")
    labels = {
        "full_nodes": r"full grid, $\tilde N_\mathrm{full}$",
        "sparse_nodes": r"sparse grid, $\tilde N_\mathrm{CGL}$",
        "inner_nodes": "inner nodes, $N$",
    }
    for number, (column, label) in enumerate(labels.items()):
        series(axes, rows["assets"], rows[column], number, label)
    ticks_at(axes, rows["assets"])
    legend(figure, 3)
    return Drawing(figure, rows[["assets", "level", *labels]])


def figure3(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 3, with a panel for each dimension."""
    groups = list(rows.groupby("assets"))
    columns = min(len(groups), 3)
    lines = -(-len(groups) // columns)
    figure = Figure(figsize=(0.6 + 2.2 * columns, 0.6 + 2.1 * lines))
    for number, (assets, cases) in enumerate(groups):
        axes = figure.add_subplot(lines, columns, number + 1, xscale="log", yscale="log")
        axes.set_title(f"$d = {assets}$")
        series(axes, cases["nodes"], cases["relative_error"], 0, "Algorithm 1")
        slope_guide(axes, cases["nodes"], cases["relative_error"], -2, "$N^{-2}$")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    figure.supxlabel("inner nodes $N$", fontsize="medium")
    figure.supylabel(RELATIVE_ERROR, fontsize="medium")
    legend(figure, 2)
    return Drawing(figure, rows[["assets", "level", "nodes", *_ERRORS]])


def figure4a(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 4a."""
    figure, axes = new_axes(_POINTS, r"$L^\infty$ error of $F_{K-1}$ / strike", log="xy")
    for number, (rule, cases) in enumerate(rows.groupby("quadrature", sort=False)):
        series(axes, cases["quadrature_points"], cases["error"], number, rule_name(rule))
    legend(figure, 3)
    return Drawing(figure, rows[["quadrature", "quadrature_level", "quadrature_points", "error"]])


def figure4b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 4b."""
    figure, axes = new_axes(_POINTS, RELATIVE_ERROR, log="xy")
    figure.set_figwidth(5.4)
    for number, (rule, of_rule) in enumerate(rows.groupby("quadrature", sort=False)):
        for level, cases in of_rule.groupby("level"):
            label, style = (
                f"{rule_name(rule)}, $L_I = {level}$",
                second_kind(level != rows["level"].max()),
            )
            series(
                axes, cases["quadrature_points"], cases["relative_error"], number, label, **style
            )
    legend(figure, 3)
    columns = ["quadrature", "quadrature_level", "level", "quadrature_points", *_ERRORS]
    return Drawing(figure, rows[columns])


def figure5(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 5."""
    figure, axes = new_axes(r"$\log_2 M$", "RMSE", log="y")
    errors = over_replicates(rows)
    for number, (rule, cases) in enumerate(errors.groupby("quadrature", sort=False)):
        exponents = np.log2(cases["quadrature_points"].astype(float))
        series(axes, exponents, cases["rmse"], number, rule_name(rule))
    whole_ticks(axes)
    legend(figure, 2)
    return Drawing(
        figure, errors[["quadrature", "quadrature_points", "replicates", "reference", "rmse"]]
    )


def figure6a(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 6a."""
    figure, axes = new_axes("interpolation level $L_I$", RELATIVE_ERROR, log="y")
    for number, (beta, cases) in enumerate(rows.groupby("beta")):
        series(axes, cases["level"], cases["relative_error"], number, rf"$\beta = {beta:g}$")
    whole_ticks(axes)
    legend(figure, 5)
    return Drawing(figure, rows[["beta", "level", *_ERRORS]])


def figure6b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 6b."""
    figure, axes = new_axes("scale $L$", RELATIVE_ERROR, log="y")
    series(axes, rows["scale"], rows["relative_error"], 0, None)
    return Drawing(figure, rows[["scale", *_ERRORS]])


def figure6c(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 6c."""
    figure, axes = new_axes(
        "exercise dates $K$", "relative error from the American price", log="xy"
    )
    dates = pd.to_numeric(rows["exercise"], errors="coerce")
    series(axes, dates, rows["relative_error"], 0, "Algorithm 1")
    slope_guide(axes, dates, rows["relative_error"], -1, "$K^{-1}$")
    ticks_at(
        axes,
        [
            each
            for each in (1, 2, 5, 10, 20, 50, 100, 200, 500)
            if dates.min() <= each <= dates.max()
        ],
    )
    legend(figure, 2)
    return Drawing(figure, rows[["exercise", *_ERRORS]])
