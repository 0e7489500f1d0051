"""The paper's figures. `plan/catalogue.py` reads the fields of these functions' docstrings."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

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
from sparsebasket.study.present.rows import over_replicates

_ERRORS = ["price", "reference", "relative_error"]
_POINTS = "quadrature points $M$"


def figure1a(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 1a.

    Experiment: paper.figure1
    Title: Figure 1a
    Caption: The inner nodes and their quadrature points, mapped to the square.
    Target: Those points in the square.
    """
    drawing = _scatter(rows, "z")
    drawing.figure.axes[0].set(
        xlim=(-1, 1), ylim=(-1, 1), xticks=[-1, -0.5, 0, 0.5, 1], yticks=[-1, -0.5, 0, 0.5, 1]
    )
    return drawing


def figure1b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 1b.

    Experiment: paper.figure1
    Title: Figure 1b
    Caption: The same points as asset prices.
    Target: Those points as asset prices.
    """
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
    """Draw Figure 2.

    Experiment: paper.figure2
    Title: Figure 2
    Caption: Points of the full, the sparse and the inner grid.
    Target: The sizes of the grids.
    """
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
    """Draw Figure 3, with a panel for each dimension.

    Experiment: paper.figure3
    Title: Figure 3
    Caption: The geometric put's error against the inner nodes.
    Target: The error against the nodes.
    """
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
    """Draw Figure 4a.

    Experiment: paper.figure4a
    Title: Figure 4a
    Caption: Each sparse rule's largest error over one step, in strikes.
    Target: Their errors over one step.
    """
    figure, axes = new_axes(_POINTS, r"$L^\infty$ error of $F_{K-1}$ / strike", log="xy")
    for number, (rule, cases) in enumerate(rows.groupby("quadrature", sort=False)):
        series(axes, cases["quadrature_points"], cases["error"], number, rule_name(rule))
    legend(figure, 3)
    return Drawing(figure, rows[["quadrature", "quadrature_level", "quadrature_points", "error"]])


def figure4b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 4b.

    Experiment: paper.figure4b
    Title: Figure 4b
    Caption: The price's error with each sparse rule.
    Target: Their errors in the price.
    """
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
    """Draw Figure 5.

    Experiment: paper.figure5
    Title: Figure 5
    Caption: The RMSE over scramblings of Sobol points, and with preintegration.
    Target: Sobol points, with and without preintegration.
    """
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
    """Draw Figure 6a.

    Experiment: paper.figure6a
    Title: Figure 6a
    Caption: The error by level, for each bubble exponent.
    Target: The error by bubble exponent.
    """
    figure, axes = new_axes("interpolation level $L_I$", RELATIVE_ERROR, log="y")
    for number, (beta, cases) in enumerate(rows.groupby("beta")):
        series(axes, cases["level"], cases["relative_error"], number, rf"$\beta = {beta:g}$")
    whole_ticks(axes)
    legend(figure, 5)
    return Drawing(figure, rows[["beta", "level", *_ERRORS]])


def figure6b(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 6b.

    Experiment: paper.figure6b
    Title: Figure 6b
    Caption: The error against the scale of the tanh map.
    Target: The error by scale.
    """
    figure, axes = new_axes("scale $L$", RELATIVE_ERROR, log="y")
    series(axes, rows["scale"], rows["relative_error"], 0, None)
    return Drawing(figure, rows[["scale", *_ERRORS]])


def figure6c(rows: pd.DataFrame) -> Drawing:
    """Draw Figure 6c.

    Experiment: paper.figure6c
    Title: Figure 6c
    Caption: The Bermudan price's distance from the American.
    Target: The distance from the American price.
    """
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
