"""A callable reverse convertible on the worst of several assets, as its issuer sees it.

Source: Becker, Cheridito and Jentzen, arXiv:1804.05394, section 4.2 and Table 3.

The issuer pays a coupon at the end of each of 12 months, and may then repay 100. If any asset has
closed at or under the barrier on any day, the last repayment is no more than the worst spot. The
issuer minimises what it pays, so the payoff here, and with it the price, is minus that cost.

The state is the spots, and a flag that is 1 once the barrier has been hit. A step draws the spots
at the month's end, and then the daily closes in between for the `WATCHED` assets that are likeliest
to hit the barrier. So it is exact for up to that many assets. With 30, the cost is too high by
under 0.005.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

MONTHS, DAYS, WATCHED = 12, 21, 5
# Every asset drops by this part at the close of this month.
DIVIDEND, DIVIDEND_MONTH = 0.05, 6


def problem(
    d: int = 2,
    rho: float = 0.6,
    barrier: float = 70.0,
    coupon: float = 7 / 12,
    volatility: float = 0.2,
) -> Problem:
    """Return the convertible on `d` assets that start at 100 and have the correlation `rho`."""
    variance, watched = volatility**2 / MONTHS, min(d, WATCHED)
    days = np.arange(1, DAYS) / DAYS
    bridge = _root(variance * (np.minimum.outer(days, days) - np.outer(days, days)))
    of_all, of_watched = (_root(rho + (1 - rho) * np.eye(count)) for count in (d, watched))
    line = np.column_stack([1 - days, days])

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        first, hit = states.T[:d], states[:, d] > 0
        last = first * np.exp(sqrt(variance) * of_all @ shocks.T[:d] - variance / 2)
        closes = last * (1 - DIVIDEND * (round(later * MONTHS) == DIVIDEND_MONTH))
        hit |= closes.min(axis=0) <= barrier
        # Between the heights a and b over the barrier, the chance of a hit is under
        # exp(-2ab / variance). Only the paths on which that exceeds 1e-6 need their days.
        room = np.log(first.min(axis=0) / barrier) * np.log(last.min(axis=0) / barrier)
        near = np.flatnonzero(~hit & (room < 7 * variance))
        heights = np.log(np.array([first.take(near, axis=1), last.take(near, axis=1)]) / barrier)
        if d > watched:
            nearest = np.argsort(heights.prod(axis=0), axis=0)[:watched]
            heights = np.take_along_axis(heights, nearest[None], axis=1)
        normals = of_watched @ shocks.T[d:].take(near, axis=1).reshape(DAYS - 1, watched, -1)
        daily = line @ heights.reshape(2, -1) + bridge @ normals.reshape(DAYS - 1, -1)
        hit[near] = daily.reshape((DAYS - 1) * watched, -1).min(axis=0) <= 0
        return np.vstack([closes, hit]).T

    def pays(time: float, states: Array) -> Array:
        month, repaid = round(time * MONTHS), np.full(len(states), 100.0)
        if month == MONTHS:
            repaid -= states[:, d] * np.maximum(100 - states[:, :d].min(axis=1), 0)
        return -(repaid + coupon * month)

    def features(time: float, states: Array) -> Array:
        """Return the lowest height over the barrier, two soft minima, and how safe the loan is."""
        spots, deviation = states[:, :d].astype(np.float32), volatility * sqrt(1 - time)
        heights = np.log(spots / barrier) / deviation
        lowest = heights.min(axis=1)
        weights = np.exp(lowest[:, None] - heights)
        broad = lowest - np.log(weights.sum(axis=1))
        narrow = lowest - np.log((weights * weights).sum(axis=1)) / 2
        safe = (1 - states[:, d]) * np.tanh(lowest)
        return np.array([lowest, broad, narrow, states[:, d], safe, safe * narrow]).T

    start, times = np.append(np.full(d, 100.0), 0), np.arange(1, MONTHS + 1) / MONTHS
    shocks = d + (DAYS - 1) * watched
    return Problem(start, times, step, pays, shocks, features=features, is_cost=True)


def _root(covariance: Array) -> Array:
    """Return the matrix that gives shocks this covariance, with its largest column first."""
    variances, axes = np.linalg.eigh(covariance)
    return np.ascontiguousarray((axes * np.sqrt(variances.clip(min=0)))[:, ::-1])
