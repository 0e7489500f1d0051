"""Finite differences take any unit put: curves, cash dividends, dates, and bands of exercise.

Each level halves the cells and the steps of the one before. The error falls with their square, so
two levels give an extrapolated value, and the changes between those give its error.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil, exp, floor, inf, log, log2, sinh, sqrt
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.one_asset.quick import differences_kernel as kernel
from sparsebasket.methods.one_asset.quick.route import Numbers, Route
from sparsebasket.methods.one_asset.quick.unit_put import PerPut, UnitPut
from sparsebasket.numerics.arrays import Floats

# A grid reaches this many standard deviations of x, which leaves out a chance of 2e-9.
REACH = 6.0
# A grid is laid out for at least this standard deviation, so that differences outlast rounding.
LEAST_SPREAD = 1e-4
# A value within this of the payoff is the payoff, but for rounding.
TOUCHING = 2e-15
# The coarsest level has this many cells to a standard deviation, and at most this many in a grid.
# It takes these steps through the longest period. On seeded markets that balances their errors.
_CELLS, _MOST_CELLS, _STEPS = 4, 350, 2
# Dividends can take a price to 0. Below this part of the spot or strike, the value is taken as
# linear in the price, which errs by about the square of this.
_RUIN = 1e-4
# A level beyond the fewest must keep the cells times steps under this, which take two seconds.
_BUDGET = 2e8


class Mesh(NamedTuple):
    """A mesh is a period's grid at the coarsest level. Its nodes move with the drift of x."""

    end: float
    first: int  # the lowest node, in cells from where the drift alone takes the put's x
    spacing: float
    cells: int
    steps: int


class Differences(Route):
    """Each level of this route rolls the value back through every period."""

    name = "differences"
    fewest = 4

    def __init__(self, put: UnitPut) -> None:
        super().__init__(put)
        self._meshes = meshes(put)
        self._table = table(put, self._meshes)
        self._coarsest_work = sum(mesh.cells * mesh.steps for mesh in self._meshes)

    def refine(self, is_wanted: bool = True) -> bool:
        level = len(self.jets)
        if level >= self.fewest and 4 * self.work > _BUDGET:
            return False
        values, h = self._about_x(self.put, self._table, level)
        gaps = _gaps(self.put, values, h)
        self.is_near_boundary = min(gaps) <= TOUCHING < max(gaps)
        jet, self.is_exercised, self.slope_doubt = _jet(self.put, values, gaps, h)
        self.jets.append(jet)
        return True

    def limit(self, series: Numbers) -> tuple[PerPut, PerPut]:
        """Extrapolate. What is left at an exercise boundary is irregular, but falls as fast.

        So a quarter of the change before the last one is as good an estimate as the last one, and
        both are seldom small by chance.
        """
        a, b, c = (fine + (fine - coarse) / 3 for coarse, fine in pairwise(series[-4:]))
        return c, np.maximum(abs(c - b), abs(b - a) / 4)

    def revalue(self, puts: Sequence[UnitPut]) -> Floats:
        return np.array([self._value_of(put) for put in puts])

    def _value_of(self, put: UnitPut) -> float:
        if put is self.put:
            return self.jets[-1][0]
        values, h = self._about_x(put, table(put, self._meshes), len(self.jets) - 1)
        return _jet(put, values, _gaps(put, values, h), h)[0][0]

    def _about_x(self, put: UnitPut, periods: Floats, level: int) -> tuple[Numbers, float]:
        """Return the values at the five nodes about the put's x, and their spacing."""
        split, mesh = 2**level, self._meshes[0]
        self.work += self._coarsest_work * split**2
        centre = -mesh.first * split
        values = solve(put, periods, split, 2)[0, centre - 2 : centre + 3]
        return values.tolist(), mesh.spacing / split


def _gaps(put: UnitPut, values: Numbers, h: float) -> Numbers:
    """Return the values less the payoff, or infinities if the put cannot be exercised at once."""
    _, rate, dividend, _ = put.pieces[0]
    # Exercise needs the interest to outweigh the dividends, which tells it from a mere tie.
    if put.dates is None and put.x < 0 and rate > dividend * exp(put.x):
        return [value - 1 + exp(put.x + (j - 2) * h) for j, value in enumerate(values)]
    return [inf] * len(values)


def _jet(put: UnitPut, values: Numbers, gaps: Numbers, h: float) -> tuple[Numbers, bool, float]:
    """Return the jet at the put's x, whether it is exercised there, and the slope's doubt."""
    if gaps[2] <= TOUCHING:
        return _at_an_exercised_node(put.x, gaps, h)
    low, value, high = values[1:4]
    # These denominators make the differences of eˣ exact.
    slope = (high - low) / (2 * sinh(h))
    return (value, slope, (high - 2 * value + low) / (2 * sinh(h / 2)) ** 2), False, 0.0


def parabola(near: float, far: float) -> tuple[float, float]:
    """Return the slope and the curvature, by the cell, of the value less the payoff.

    They hold at the last exercised node, and the arguments at the next two. The boundary can be
    half a cell from that node, but the slopes are right, so the boundary is the parabola's vertex.
    """
    return (4 * near - far) / 2, far - 2 * near


def _at_an_exercised_node(x: float, gaps: Numbers, h: float) -> tuple[Numbers, bool, float]:
    """Do what `_jet` does, given the value less the payoff at the five nodes about x.

    Beside the boundary, every level may put x on the wrong side of it. So the slope is in doubt by
    what it gains over a quarter of a cell, which is the most that the boundary was seen to be off.
    """
    side = 1 if gaps[3] > gaps[1] else -1
    near, power = gaps[2 + side], exp(x)
    slope, curvature = parabola(near, gaps[2 + 2 * side])
    doubt = abs(curvature) / (4 * h) if near > TOUCHING else 0.0
    if doubt and slope > 0 and curvature > 0:
        gap = min(slope**2 / (2 * curvature), near)
        return (1 - power + gap, side * slope / h - power, curvature / h**2 - power), False, doubt
    return (1 - power, -power, -power), True, doubt


def solve(put: UnitPut, periods: Floats, split: int, rows: int) -> Floats:
    """Return the values at the start of the first `rows` periods, of which 2 are the least."""
    nodes = int(max(periods[:, kernel.CELLS].tolist())) * split + 1
    values, scratch = np.empty((rows, nodes)), np.empty((kernel.SCRATCH_ROWS, nodes))
    kernel.roll_back(periods, split, put.is_call, put.dates is None, values, scratch)
    return values


def meshes(put: UnitPut, width: float = 0.0, least: float = 0.0) -> list[Mesh]:
    """Lay out a grid for each period, over where x can be by the period's end.

    At the start, x may be up to `width` above the put's own x. A grid's cells
    are in proportion to the standard deviation of x so far, or to `least` if that is larger.
    """
    pieces = iter(put.pieces)
    whole = max(sqrt(put.total().variance), LEAST_SPREAD)
    ends = {*(each.end for each in put.pieces), *put.cash, *(put.dates or _near_the_start(put))}
    low, high, centre = put.x, put.x + width, put.x
    start, variance, spread, piece, found = put.start, 0.0, 0.0, next(pieces), []
    for end in sorted(ends):
        piece = piece if end <= piece.end else next(pieces)
        added, drift = piece.variance * (end - start), piece.drift * (end - start)
        variance += added
        before, spread = spread, max(sqrt(variance), whole / 1024, LEAST_SPREAD)
        centre += drift
        widening = REACH * (spread - before)
        low, high = low + drift - widening, high + drift + widening
        # Spacings differ by powers of 2, so that a grid has the nodes of the coarser one after it.
        wanted = max(min(max(spread, least), 1) / _CELLS, (high - low) / _MOST_CELLS)
        spacing = min(whole, 1) / _CELLS
        spacing *= 2.0 ** round(log2(wanted / spacing))
        first, last = floor((low - centre) / spacing) - 2, ceil((high - centre) / spacing) + 2
        share = max((end - start) / (end - put.start), added / spread**2)
        found.append(Mesh(end, first, spacing, last - first, ceil(_STEPS * sqrt(share))))
        if end in put.cash:
            low, high = (_after_dividend(put, each, put.cash[end]) for each in (low, high))
        start = end
    return found


def _near_the_start(put: UnitPut) -> list[float]:
    """Return the ends of ever shorter periods towards the start of an American put.

    Three give the slope at a spot in the money, which may be near the boundary. More are needed if
    the carry outruns the spread within a small part of the life, as that part decides the value.
    """
    _, rate, dividend, variance = put.pieces[0]
    life = put.maturity - put.start
    layers = (rate - dividend) ** 2 * life / max(variance, 1e-12)
    count = 3 * (put.x < 0 or layers > 1) + min(int(log2(1 + layers) / 2), 7)
    ends = (put.start + life / 4**n for n in range(1, 1 + count))
    return [end for end in ends if end > put.start]


def _after_dividend(put: UnitPut, x: float, cash: float) -> float:
    """Return where a dividend takes x, stopping short of a price of 0."""
    sign = -1 if put.is_call else 1
    price = exp(min(sign * x, 700))
    least = min(_RUIN * min(exp(sign * put.x), 1), price)
    return sign * log(max(price - cash, least))


def table(put: UnitPut, grids: list[Mesh]) -> Floats:
    """Return the kernel's table of periods, for this put on these meshes."""
    # An American put has a kink at maturity, and a call also where it is exercised for a dividend.
    dates = set(put.dates or [put.maturity, *(put.cash if put.is_call else ())])
    pieces = iter(put.pieces)
    start, centre, piece, rows = put.start, put.x, next(pieces), []
    for end, first, spacing, cells, steps in grids:
        piece = piece if end <= piece.end else next(pieces)
        centre += piece.drift * (end - start)
        # Where the interest cannot outweigh the dividends, only the grid's errors would exercise.
        may_stop = put.dates is None and piece.rate > min(piece.dividend, 0)
        market = end - start, piece.rate, piece.drift, piece.variance, may_stop
        events = put.cash.get(end, 0.0), end in dates
        rows.append((*market, *events, centre + first * spacing, spacing, cells, steps))
        start = end
    return np.array(rows)
