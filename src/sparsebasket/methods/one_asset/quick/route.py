"""A route is a way to value unit puts at ever finer levels. The simplest one is a formula."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import erfc, pi, sqrt
from typing import Any

import numpy as np

from sparsebasket.methods.one_asset.quick.unit_put import PerPut, UnitPut
from sparsebasket.numerics.arrays import Floats

# This is a sequence of numbers, each `PerPut`. A *jet* is the value and its two derivatives in x.
Numbers = Any


class Route(ABC):
    """A route holds the jet at the put's own x from each level that it has solved."""

    name: str
    fewest: int  # the levels that `limit` needs

    def __init__(self, put: UnitPut) -> None:
        self.put = put
        self.jets: list[Numbers] = []  # NaN for a put that a level did not solve
        self.is_exercised: PerPut = False  # whether the finest level exercises the put at once
        self.is_near_boundary = False  # whether its nodes are too far apart for Greeks there
        # These are errors that the changes from level to level might not show.
        self.value_doubt: PerPut = 0.0
        self.slope_doubt = 0.0
        self.tightest = 0.0  # the least tolerance that the finest level may claim to meet
        self.work = 0

    @abstractmethod
    def refine(self, is_wanted: PerPut = True) -> bool:
        """Solve the next level for the wanted puts, and tell whether there was such a level."""

    @abstractmethod
    def limit(self, series: Numbers) -> tuple[PerPut, PerPut]:
        """Return the best guess from one number at successive levels, and the guess's error."""

    @abstractmethod
    def revalue(self, puts: Sequence[UnitPut]) -> Floats:
        """Return the finest level's values of this route's put, or of puts in markets beside it."""


class Formula(Route):
    """Black and Scholes's formula values European puts without cash dividends."""

    name = "formula"
    fewest = 1

    def refine(self, is_wanted: PerPut = True) -> bool:
        if self.jets:
            return False
        self.jets.append(_european(self.put))
        return True

    def limit(self, series: Numbers) -> tuple[PerPut, PerPut]:
        return series[-1], 0 * series[-1]

    def revalue(self, puts: Sequence[UnitPut]) -> Floats:
        return np.array([_european(put)[0] for put in puts])


def _european(put: UnitPut) -> Numbers:
    _, rate, dividend, variance = put.total()
    return black_scholes(put.x + rate - dividend, variance**0.5, np.exp(-rate))


def black_scholes(forward_x: PerPut, spread: PerPut, discount: PerPut) -> Numbers:
    """Return a European unit put's jet, given the forward's x and the standard deviation of x."""
    score = forward_x / spread - spread / 2
    cash = discount * _erfc(score / sqrt(2)) / 2
    shares = discount * np.exp(forward_x) * _erfc((score + spread) / sqrt(2)) / 2
    density = discount * np.exp(-(score**2) / 2) / (sqrt(2 * pi) * spread)
    return cash - shares, -shares, density - shares


def _erfc(x: PerPut) -> PerPut:
    if isinstance(x, float):
        return erfc(x)
    from scipy import special  # a single price need not wait for this import

    return special.erfc(x)
