"""The market is the one place that knows how assets move.

The assets follow correlated geometric Brownian motions, equation (2.2) of the paper. The rate, the
dividend yields and the volatilities are constant on each *piece* of time, and the paper's market
has one piece. A method asks for the discount, the drift and the covariance between two times.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Floats

Times = float | Floats


class CashDividend(NamedTuple):
    """At its time the asset's price drops by the amount, to no less than 0."""

    time: float
    amount: float
    asset: int  # counted from 0


@dataclass(frozen=True, eq=False)
class Market:
    """A market holds today's prices and their law of motion.

    `drift` and `covariance` leave the cash dividends out. `pay_dividends` applies those.
    """

    spot: Floats
    correlation: Floats
    rates: Floats  # by piece
    dividends: Floats  # the yields, by piece and asset
    volatilities: Floats  # by piece and asset
    breaks: tuple[float, ...] = ()  # where each piece but the last one ends
    cash_dividends: tuple[CashDividend, ...] = ()  # in order of time, all within the option's life

    def __post_init__(self) -> None:
        for array in (self.spot, self.correlation, self.rates, self.dividends, self.volatilities):
            array.flags.writeable = False

    def durations(self, start: Times, end: Times) -> Floats:
        """Return how much of the time from start to end lies in each piece, as a last axis."""
        if not self.breaks:
            return np.array(end - start, dtype=float)[..., None]
        lows, highs = np.array([(-np.inf, *self.breaks), (*self.breaks, np.inf)])
        first, last = (np.clip(np.asarray(each)[..., None], lows, highs) for each in (start, end))
        return last - first

    def discount(self, start: Times, end: Times) -> Floats:
        """Return what a unit of money at `end` is worth at `start`."""
        return np.exp(-self.durations(start, end) @ self.rates)

    def drift(self, start: Times, end: Times) -> Floats:
        """Return the mean of the log-prices' change from start to end."""
        return self.durations(start, end) @ self.drifts

    def covariance(self, start: float, end: float) -> Floats:
        """Return the covariance of the log-prices' change from start to end."""
        weighted = self.volatilities.T * self.durations(start, end)
        return self.correlation * (weighted @ self.volatilities)

    @cached_property
    def drifts(self) -> Floats:
        """These are the log-prices' yearly drifts, by piece and asset."""
        return self.rates[:, None] - self.dividends - self.volatilities**2 / 2

    def kept_parts(self, times: Times) -> Floats:
        """Return the part of each spot, as a last axis, that the cash dividends up to then leave.

        This takes the paying assets to grow at their carry, without chance.
        """
        parts = np.ones((*np.shape(times), len(self.spot)))
        for each in self.cash_dividends:
            parts[..., each.asset] -= self.part_paid(each) * np.less_equal(each.time, times)
        return np.maximum(parts, 0)

    def part_paid(self, dividend: CashDividend) -> float:
        """Return the part of today's spot that grows at the asset's carry into this dividend."""
        carry = self.durations(0, dividend.time) @ (self.rates - self.dividends[:, dividend.asset])
        return float(dividend.amount * np.exp(-carry) / self.spot[dividend.asset])

    def pay_dividends(self, time: float, spots: Floats) -> Floats:
        """Return the prices just after the cash dividends of this very time."""
        drops = np.zeros(len(self.spot))
        for each in self.cash_dividends:
            drops[each.asset] += each.amount * (each.time == time)
        return np.maximum(spots - drops, 0)
