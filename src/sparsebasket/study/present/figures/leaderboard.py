"""The leaderboard's figure."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sparsebasket.methods.registry import PRIMAL_DUAL
from sparsebasket.study.compare.standings import contestants, standings
from sparsebasket.study.present.figures.canvas import COLOURS, Drawing, interval_bars, series
from sparsebasket.study.present.figures.lines import value_text

_PANELS_ACROSS = 4


def leaderboard(rows: pd.DataFrame) -> Drawing:
    """Draw a panel for each problem, with a line through the settings of each method."""
    cells = standings(rows)
    scored = cells.dropna(subset="loss_bp")
    methods = [each for each in dict.fromkeys(contestants(rows)) if each in set(scored["method"])]
    problems = list(dict.fromkeys(cells["problem"]))
    across = min(len(problems), _PANELS_ACROSS)
    down, legend_lines = ceil(len(problems) / across), ceil(len(methods) / max(across, 2))
    figure = Figure(figsize=(max(0.5 + 1.7 * across, 4.2), 0.9 + 1.55 * down + 0.2 * legend_lines))
    lines = {}
    for place, problem in enumerate(problems, start=1):
        axes = figure.add_subplot(down, across, place, title=value_text(problem))
        _scales(axes, scored)
        for method, own in scored[scored["problem"] == problem].groupby("method"):
            number, points = methods.index(method), own.sort_values("seconds")
            seconds, ends = points["seconds"].clip(lower=1e-4), ["loss_low_bp", "loss_high_bp"]
            style = {"markerfacecolor": "white"} if method == PRIMAL_DUAL.name else {}
            if number >= len(COLOURS):  # its colour is an earlier method's too
                style["linestyle"] = "--"
            series(axes, seconds, points["loss_bp"], number, None, **style)
            lines[method] = axes.lines[-1]
            interval_bars(axes, seconds, points[ends], number)
    labels = [f"{each} (the scorer)" if each == PRIMAL_DUAL.name else each for each in methods]
    handles = [lines[each] for each in methods]
    figure.legend(handles, labels, loc="outside upper center", ncols=max(across, 2))
    figure.supxlabel("CPU seconds", fontsize=10)
    figure.supylabel("loss (basis points)", fontsize=10)
    columns = ["problem", "entry", "seconds", "loss_bp", "loss_low_bp", "loss_high_bp"]
    return Drawing(figure, scored[columns])


def _scales(axes: Axes, scored: pd.DataFrame) -> None:
    """Give every panel the same axes. The loss's is linear below 1, so that it can show 0."""
    seconds = scored["seconds"].clip(lower=1e-4).tolist() or [1]
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xlim(min(seconds) / 4, max(seconds) * 4)
    axes.set_ylim(-0.4, 2 * max([5, *scored["loss_high_bp"]]))
    axes.xaxis.set_major_locator(LogLocator(numticks=4))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelsize=8)
