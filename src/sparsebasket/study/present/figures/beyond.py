"""This project's own figures."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from sparsebasket.methods.yang_li.settings import PRINCIPAL
from sparsebasket.study.compare.summaries import relative_losses
from sparsebasket.study.present.figures.canvas import (
    COLOURS,
    RELATIVE_ERROR,
    Drawing,
    interval_bars,
    legend,
    loss_scale,
    new_axes,
    rule_name,
    second_kind,
    series,
    ticks_at,
    whole_ticks,
)
from sparsebasket.study.present.figures.lines import value_text

_METHOD_NAMES = {"yang-li": "Algorithm 1", "aligned": "aligned", "full-grid": "full grid"}


def error_against_work(rows: pd.DataFrame) -> Drawing:
    """Draw the error against the work."""
    figure, axes = new_axes("work (point-steps)", RELATIVE_ERROR, log="xy")
    figure.set_figwidth(5.4)
    for number, (assets, of_size) in enumerate(rows.groupby("assets")):
        for method, cases in of_size.groupby("method", sort=False):
            label, style = (
                f"{_METHOD_NAMES[str(method)]}, $d = {assets}$",
                second_kind(method == "yang-li"),
            )
            series(axes, cases["work"], cases["relative_error"], number, label, **style)
    legend(figure, 3)
    columns = ["method", "assets", "level", "tolerance", "work", "price", "reference"]
    return Drawing(figure, rows[[*columns, "reference_error_estimate", "relative_error"]])


def many_assets(rows: pd.DataFrame) -> Drawing:
    """Draw the prices on many assets."""
    figure, axes = new_axes("assets $d$", "price", log="x")
    series(axes, rows["assets"], rows["price"], 0, None)
    ticks_at(axes, rows["assets"])
    return Drawing(figure, rows[["assets", "price", "error_estimate", "work"]])


def trust_map(rows: pd.DataFrame) -> Drawing:
    """Draw a map of Algorithm 1's error for each choice of axes and scale."""
    cell, results = ["maturity", "volatility"], ["status", "price", "reference", "relative_error"]
    maps = [cases.drop_duplicates(cell) for _, cases in rows.groupby(_ways(rows), sort=False)]
    figure = Figure(figsize=(1.2 + 4.2 * len(maps), 3.4))
    panels = figure.subplots(1, len(maps), squeeze=False)[0]
    for axes, cases in zip(panels, maps, strict=True):
        mesh = _error_map(axes, cases)
        axes.set(title=_ways(cases).iloc[0], xlabel="maturity $T$ (years)")
    panels[0].set_ylabel(r"volatility $\sigma$")
    figure.colorbar(mesh, ax=panels, label=RELATIVE_ERROR, extend="both")
    # The first map has the plain names as its columns, and each later one has its way before them.
    prefixes = ["", *(re.sub(r"\W+", "_", _ways(cases).iloc[0] + " ") for cases in maps[1:])]
    numbers = [
        cases.set_index(cell)[results].add_prefix(prefix)
        for cases, prefix in zip(maps, prefixes, strict=True)
    ]
    return Drawing(figure, pd.concat(numbers, axis=1).reset_index())


def _error_map(axes: Axes, cases: pd.DataFrame) -> QuadMesh:
    cells = cases.set_index(["volatility", "maturity"])
    errors, status = cells["relative_error"].unstack(), cells["status"].unstack()
    shades, scale = colormaps["cividis"].with_extremes(bad="white"), LogNorm(1e-4, 1)
    mesh = axes.pcolormesh(errors.clip(lower=1e-16), cmap=shades, norm=scale, edgecolors="white")
    for (i, j), error in np.ndenumerate(errors.to_numpy()):
        if status.iloc[i, j] == "diverged":
            axes.text(j + 0.5, i + 0.5, "diverged", ha="center", va="center", color=COLOURS[1])
        elif not np.isnan(error):
            colour = "white" if error < 2e-2 else "black"
            axes.text(j + 0.5, i + 0.5, _percent(error), ha="center", va="center", color=colour)
    axes.set_xticks(np.arange(errors.shape[1]) + 0.5, [f"{each:g}" for each in errors.columns])
    axes.set_yticks(np.arange(errors.shape[0]) + 0.5, [str(each) for each in errors.index])
    axes.grid(visible=False)
    return mesh


def _percent(error: float) -> str:
    if error >= 0.1:
        return f"{error:.0%}"
    return f"{100 * error:.2g}%" if error >= 1e-4 else f"{error:.3%}"


def unequal_markets(rows: pd.DataFrame) -> Drawing:
    """Draw the median error by level, and its range, with a panel for each payoff."""
    errors = rows["relative_error"].mask(rows["status"] == "diverged", 1.0)
    cases = rows.assign(axes=_axes_of(rows), way=_ways(rows), error=errors)
    groups = cases.groupby(["payoff", "way", "axes", "scale", "level"], sort=False, dropna=False)
    summary = groups["error"].agg(markets="count", least="min", median="median", largest="max")
    numbers = summary.reset_index()
    payoffs, ways = numbers["payoff"].unique(), list(numbers["way"].unique())
    figure = Figure(figsize=(max(1 + 3 * len(payoffs), 5.4), 3.6))
    panels = figure.subplots(1, len(payoffs), sharey=True, squeeze=False)[0]
    for axes, payoff in zip(panels, payoffs, strict=True):
        axes.set(title=payoff.replace("-", " "), xlabel="interpolation level $L_I$", yscale="log")
        for way, own in numbers[numbers["payoff"] == payoff].groupby("way", sort=False):
            number = ways.index(way)
            levels = own["level"] + 0.06 * (number - (len(ways) - 1) / 2)  # to part the bars
            series(axes, levels, own["median"], number, str(way))
            interval_bars(axes, levels, own[["least", "largest"]], number)
        whole_ticks(axes)
    panels[0].set_ylabel(RELATIVE_ERROR)
    legend(figure, 2)
    return Drawing(figure, numbers.drop(columns="way"))


def _axes_of(rows: pd.DataFrame) -> "pd.Series[Any]":
    """The rows name the axes only if some case has the basket's."""
    return rows.get("axes", pd.Series(PRINCIPAL, rows.index)).fillna(PRINCIPAL)


def _ways(rows: pd.DataFrame) -> "pd.Series[str]":
    """Name each case's axes and scale."""
    return _axes_of(rows) + " axes, scale " + rows["scale"].map(value_text)


def perturbation(rows: pd.DataFrame) -> Drawing:
    """Draw the sensitivity to rounding."""
    figure, axes = new_axes("assets $d$", "change in the price", log="y")
    prices = rows.groupby(["quadrature", "assets"], sort=False)["price"]
    moves = (prices.max() - prices.min()).rename("change").reset_index()
    for number, (rule, cases) in enumerate(moves.groupby("quadrature", sort=False)):
        series(axes, cases["assets"], cases["change"], number, rule_name(rule))
    whole_ticks(axes)
    legend(figure, 2)
    return Drawing(figure, moves)


def policy_loss(rows: pd.DataFrame) -> Drawing:
    """Draw the loss of Algorithm 1's policy beside the error of its price."""
    cases, figure = relative_losses(rows), Figure(figsize=(6.4, 3.2))
    errors, losses = figure.subplots(1, 2, sharex=True, sharey=True)
    errors.set(title="error of the price", ylabel="relative to the exact price")
    losses.set(title="loss of the policy")
    for number, (assets, own) in enumerate(cases.groupby("assets")):
        levels = own["level"] + 0.04 * number  # so that the bars do not cover each other
        series(errors, own["level"], own["relative_error"], number, f"$d = {assets}$")
        series(losses, levels, own["loss"], number, None)
        interval_bars(losses, levels, own[["loss_low", "loss_high"]], number)
    heights = pd.concat([cases["loss"], cases["relative_error"]])
    loss_scale(losses, heights, cases["loss_high"])
    for axes in (errors, losses):
        axes.set_xlabel("interpolation level $L_I$")
        whole_ticks(axes)
    legend(figure, 4)
    columns = ["assets", "exercise", "level", "price", "reference", "relative_error"]
    return Drawing(figure, cases[[*columns, "loss", "loss_low", "loss_high"]])


def max_call(rows: pd.DataFrame) -> Drawing:
    """Draw the prices of the max-call."""
    groups = list(rows.groupby("assets"))
    figure = Figure(figsize=(1.2 + 2.7 * len(groups), 3.2))
    for number, (assets, cases) in enumerate(groups):
        axes = figure.add_subplot(1, len(groups), number + 1, title=f"$d = {assets}$")
        axes.set(xlabel="interpolation level $L_I$", ylabel="" if number else "price")
        ends = cases.iloc[0].reindex(["reference_low", "reference_high"])
        if ends.notna().all():
            axes.axhspan(
                *ends, color=COLOURS[4], alpha=0.4, linewidth=0, label="published interval"
            )
        sparse = cases[cases["method"] == "yang-li"]
        series(axes, sparse["level"], sparse["price"], 0, "Algorithm 1")
        for price in cases.loc[cases["method"] == "full-grid", "price"]:
            axes.axhline(price, color="black", linestyle="--", linewidth=0.8, label="full grid")
        whole_ticks(axes)
    legend(figure, 3)
    columns = [
        "method",
        "assets",
        "level",
        "price",
        "error_estimate",
        "reference_low",
        "reference_high",
    ]
    return Drawing(figure, rows.reindex(columns=columns))
