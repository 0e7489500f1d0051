"""A route is a way to value a unit put at ever finer levels. The simplest one is a formula."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import erfc, exp, pi, sqrt

from sparsebasket.methods.one_asset.quick.unit_put import UnitPut

# These are numbers that one level gives. A *jet* is the value and its first two derivatives in x.
Numbers = Sequence[float]


class Route(ABC):
    """A route holds the jet at the put's own x from each level that it has solved."""

    name: str
    fewest: int  # the levels that `limit` needs

    def __init__(self, put: UnitPut) -> None:
        self.put = put
        self.jets: list[Numbers] = []
        self.is_exercised = False  # whether the finest level exercises an American put at once
        self.is_near_boundary = False  # whether its nodes are too far apart for Greeks there
        self.doubt = 0.0  # an error in the slope that the levels' changes might not show
        self.work = 0

    @abstractmethod
    def refine(self) -> bool:
        """Solve the next level, and tell whether there was one that could be solved."""

    @abstractmethod
    def limit(self, series: Numbers) -> tuple[float, float]:
        """Return the best guess from one number at successive levels, and the guess's error."""

    @abstractmethod
    def revalue(self, put: UnitPut, level: int) -> float:
        """Return the value of a put in a slightly different market, as a solved level has it."""


class Formula(Route):
    """Black and Scholes's formula values a European put without cash dividends."""

    name = "formula"
    fewest = 1

    def refine(self) -> bool:
        is_new = not self.jets
        self.jets = [_black_scholes(self.put)]
        return is_new

    def limit(self, series: Numbers) -> tuple[float, float]:
        return series[-1], 0.0

    def revalue(self, put: UnitPut, level: int) -> float:
        return _black_scholes(put)[0]


def _black_scholes(put: UnitPut) -> Numbers:
    total = put.total()
    spread = sqrt(total.variance)
    score = (put.x + total.drift) / spread
    cash = exp(-total.rate) * erfc(score / sqrt(2)) / 2
    shares = exp(put.x - total.dividend) * erfc((score + spread) / sqrt(2)) / 2
    density = exp(-total.rate - score**2 / 2) / (sqrt(2 * pi) * spread)
    return cash - shares, -shares, density - shares
