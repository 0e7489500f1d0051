"""The numbers behind Figures 1, 2 and 4a, which look at grids and rules and price no option."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sparsebasket.methods.one_asset.put import Put, reduce_to_put
from sparsebasket.methods.yang_li.frame import frame_of, step_quadrature
from sparsebasket.methods.yang_li.grid import SparseGrid, count_all_nodes
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.model.spelling import option_from
from sparsebasket.numerics.arrays import Floats
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.rows import settings_row

Rows = Iterator[dict[str, Any]]
_DRAWS = 1000
_DECIMALS = 7  # further digits differ from one processor to the next


def diagnose(
    name: str, cases: Sequence[dict[str, Any]], seed: int, published: Published
) -> pd.DataFrame:
    rows = []
    for case in cases:
        option = option_from(case["market"])
        method = Settings(**{key: each for key, each in case["method"].items() if key != "name"})
        settings = settings_row(case["market"], case["method"], published)
        rows += [settings | row for row in _DIAGNOSTICS[name](option, method, seed)]
    return pd.DataFrame(rows, dtype=object)


def _points(option: Option, method: Settings, seed: int) -> Rows:
    """Yield the inner nodes zⁿ, and where each quadrature point takes them: equation (3.9)."""
    frame = frame_of(option, method)
    shifts = step_quadrature(option, method, frame)
    nodes = np.arctanh(SparseGrid(option.assets, method.level).points) / frame.scale
    shifted = (nodes[:, None] + shifts.points).reshape(-1, option.assets)
    for kind, points in (("interpolation", nodes), ("quadrature", shifted)):
        prices = option.spot * np.exp(points @ frame.axes.T)
        mapped = np.tanh(frame.scale * points).round(_DECIMALS) + 0.0
        for z, price in zip(mapped, prices.round(_DECIMALS - 2), strict=True):
            yield {"kind": kind, "z1": z[0], "z2": z[1], "s1": price[0], "s2": price[1]}


def _grid_sizes(option: Option, method: Settings, seed: int) -> Rows:
    yield {
        "full_nodes": len(SparseGrid(1, method.level).points) ** option.assets,
        "sparse_nodes": count_all_nodes(option.assets, method.level),
        "inner_nodes": len(SparseGrid(option.assets, method.level).points),
    }


def _one_step_error(option: Option, method: Settings, seed: int) -> Rows:
    """Compare F_{K−1} by quadrature with Black and Scholes, at random prices at t_{K−1}."""
    put, step = reduce_to_put(option), option.maturity / option.contract.dates
    elapsed = option.maturity - step
    draws = np.random.default_rng(seed).standard_normal(_DRAWS)
    # The payoff sees the log-prices only through the basket, so draw that.
    drift = put.rate - put.dividend - put.volatility**2 / 2
    baskets = put.spot * np.exp(drift * elapsed + put.volatility * np.sqrt(elapsed) * draws)

    frame = frame_of(option, method)
    shifts = step_quadrature(option, method, frame)
    growth = np.exp((shifts.points + step * frame.velocity) @ frame.axes.T @ option.weights)
    payoffs = np.maximum(put.strike - np.outer(baskets, growth), 0)
    values = np.exp(-put.rate * step) * np.sum(payoffs * shifts.weights, axis=1)
    error = np.abs(values - _black_scholes(put, baskets, step)).max() / put.strike
    yield {"quadrature_points": len(shifts.weights), "error": float(f"{error:.6g}")}


def _black_scholes(put: Put, spots: Floats, time: float) -> Floats:
    lower, upper = put.scores(spots / put.strike, time)
    cash = put.strike * np.exp(-put.rate * time) * ndtr(-lower)
    return cash - spots * np.exp(-put.dividend * time) * ndtr(-upper)


_DIAGNOSTICS: dict[str, Callable[[Option, Settings, int], Rows]] = {
    "figure1": _points,
    "figure2": _grid_sizes,
    "figure4a": _one_step_error,
}
