"""This route values American puts in constant markets by the equation of their boundaries.

With τ years left, a put is exercised where x is below a boundary b(τ). It is worth the European
put, plus the interest less the dividends that accrue while x is below b. At b that value must equal
the payoff, which is an equation for b. As in Andersen, Lake and Offengenden (J. Comput. Finance 20,
2016), the square of the *depth* b(0) − b(τ) is a polynomial in √τ, and the equation is imposed at
Chebyshev nodes. Newton's method solves it, from the solution on fewer nodes. Times are parts of a
put's life, so the same tables serve every put.
"""

from collections.abc import Sequence
from functools import cache
from math import ceil, inf, nan
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss

from sparsebasket.methods.one_asset.quick import boundary_kernel as kernel
from sparsebasket.methods.one_asset.quick.route import Numbers, Route
from sparsebasket.methods.one_asset.quick.unit_put import PerPut, UnitPut
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.lanes import SLICE

# These are the nodes at each level. With 9, the error is under that of QuantLib's accurate scheme.
_NODES = (5, 9, 16, 25, 38)
# After a step this small beside today's squared depth, more steps gain less than more nodes.
_SETTLED = (5e-2, 1e-2, 1e-4, 1e-4, 1e-4)
_MOST_STEPS = 40
# Where the yield is a little above the rate, the boundary has a sharp bend that two levels can miss
# alike. Among 60,000 seeded markets, the relative errors that this hid stayed under these.
_TIGHTEST = (inf, 5e-6, 5e-8, 0.0, 0.0)
# Two levels' values can cross at x by chance, so their gap this many spreads away counts too.
_NEARBY = 0.1
# This keeps a division by a rate of 0 finite.
_TINY = 1e-100
# `values` takes this many x at a time, since each needs a column of the table.
_AT_A_TIME = 4096
_SAME_NODES = np.empty((0, 0))  # in place of an interpolation


class _Rules(NamedTuple):
    """These are what the kernel needs at one level."""

    finer: Floats  # the interpolation from the nodes of the level before
    equations: Floats  # a rule for each node
    today: Floats  # the rule for today's value


class Boundary(Route):
    """Each level of this route solves for the boundaries on more nodes."""

    name = "boundary"
    fewest = 2

    def __init__(self, put: UnitPut) -> None:
        super().__init__(put)
        market = _market(put)
        self._shape, self._count = market.shape[1:], market[0].size
        self._spread = market[kernel.SPREAD]
        self._places: Indices = np.arange(self._count)  # of the puts that are still refined
        table = np.zeros((kernel.SQUARES + _NODES[0], self._count))
        table[: kernel.VALUE] = market.reshape(kernel.VALUE, -1)
        table[kernel.SQUARES :] = _guess(*market[kernel.RATE :])
        self._blocks = _blocks(table, _NODES[self.fewest - 1])
        self.today: PerPut = nan  # the boundary at the put's start

    def refine(self, is_wanted: PerPut = True) -> bool:
        if (level := len(self.jets)) == len(_NODES):
            return False
        if level >= self.fewest:
            (kept,) = np.ravel(is_wanted)[self._places].nonzero()
            block, lane = np.divmod(kept, SLICE)
            self._blocks = _blocks(self._blocks[block, :, lane].T, _NODES[level])
            self._places = self._places[kept]
        self._solve(self._blocks, _rules(level), _MOST_STEPS, _SETTLED[level])
        *jet, self.today = self._by_put(_table(self._blocks[:, kernel.VALUE : kernel.SQUARES]))
        self.jets.append(jet)
        self.is_exercised = self.put.x < self.today
        self.tightest = _TIGHTEST[level]
        if level:
            self.value_doubt = abs(jet[1] - self.jets[-2][1]) * self._spread * _NEARBY
        return True

    def limit(self, series: Numbers) -> tuple[PerPut, PerPut]:
        """Take the finest level. Its error is a tenth to a hundredth of the last change."""
        return series[-1], abs(series[-1] - series[-2])

    def revalue(self, puts: Sequence[UnitPut]) -> Floats:
        """Go on from the finest level's depths, for all the puts in one call."""
        markets = np.array([_market(put) for put in puts]).reshape(len(puts), kernel.VALUE, -1)
        table = np.concatenate([_table(self._blocks)[:, : len(self._places)]] * len(puts), axis=1)
        table[: kernel.VALUE] = _table(markets.take(self._places, axis=2))
        return self._by_put(self._again(table, _MOST_STEPS).reshape(len(puts), -1))

    def values(self, xs: Floats) -> Floats:
        """Return a single put's value at each x, from the finest level."""
        values = np.empty(len(xs))
        for first in range(0, len(xs), _AT_A_TIME):
            part = slice(first, first + _AT_A_TIME)
            table = self._blocks[0, :, :1].repeat(len(xs[part]), axis=1)
            table[kernel.X] = xs[part]
            values[part] = self._again(table, most_steps=0)
        return values

    def _again(self, table: Floats, most_steps: int) -> Floats:
        """Return the values in a table that has the finest level's depths already."""
        _, equations, today = _rules(level := len(self.jets) - 1)
        blocks = _blocks(table[: kernel.SQUARES + len(equations)], len(equations))
        self._solve(blocks, _Rules(_SAME_NODES, equations, today), most_steps, _SETTLED[level])
        return blocks[:, kernel.VALUE].ravel()[: table.shape[1]]

    def _solve(self, blocks: Floats, rules: _Rules, most_steps: int, settled: float) -> None:
        nodes, points, _ = rules.equations.shape
        scratch = np.empty(kernel.scratch_size(nodes, len(rules.today)))
        self.work += nodes * points * kernel.solve(blocks, *rules, most_steps, settled, scratch)

    def _by_put(self, table: Floats) -> Floats:
        """Give each row the shape of the put's x, with NaN for the puts that are done."""
        found = table[:, : len(self._places)]
        if len(self._places) < self._count:
            found, solved = np.full((len(table), self._count), nan), found
            found[:, self._places] = solved
        return found.reshape(-1, *self._shape).copy()  # the next level overwrites the blocks


def _blocks(table: Floats, nodes: int) -> Floats:
    """Cut a table with a column for each put into blocks, which have room for so many nodes.

    Spare lanes repeat the last put.
    """
    lanes = np.arange(ceil(table.shape[1] / SLICE) * SLICE).reshape(-1, SLICE)
    blocks = np.empty((len(lanes), kernel.SQUARES + nodes, SLICE))
    blocks[:, : len(table)] = table.take(lanes, axis=1, mode="clip").swapaxes(0, 1)
    return blocks


def _table(blocks: Floats) -> Floats:
    return blocks.swapaxes(0, 1).reshape(blocks.shape[1], -1)


def _market(put: UnitPut) -> Floats:
    """Return the rows of the kernel's table that describe the puts."""
    _, rate, dividend, variance = put.total()
    # Just before maturity, exercise needs the interest to outweigh the dividends. For rho, a rate
    # of 0 moves to just below it.
    last = -np.log(np.maximum(dividend / (abs(rate) + _TINY), 1))
    return np.array([put.x, rate, dividend, variance**0.5, last])


def _guess(rate: PerPut, dividend: PerPut, spread: PerPut, last: PerPut) -> Floats:
    """Return rough squared depths at the first level's nodes, from which three steps mostly do.

    Near maturity, the boundary is where the chance of a recovery is worth as much as exercise gains
    by the interest less the dividends. That is about √(2 ln(spread/(5 · gain))) spreads below the
    strike, or 0.64 spreads below b(0) if that is lower (Evans, Kuske and Keller, Math. Finance 12,
    2002). Far from maturity, the boundary is the perpetual put's.
    """
    roots = _roots(_NODES[0])[:, None]
    spreads, carry = spread * roots, rate - dividend
    gains = roots * (np.maximum(carry, 0) + np.minimum(rate, abs(dividend)) * spreads)
    near = np.maximum(np.sqrt(np.log1p((spread / 5 / gains) ** 2)) * spreads + last, 0.64 * spreads)
    drift = carry / spread**2 - 0.5
    power = drift + (drift**2 + 2 * rate / spread**2) ** 0.5
    perpetual = last + np.log1p(1 / (power + _TINY))
    return (near * perpetual) ** 2 / (near**2 + perpetual**2)


@cache
def _rules(level: int) -> _Rules:
    count = _NODES[level]
    roots = _roots(count)
    waits, weights = _gauss(count)
    equations = np.array([_rule(root**2, waits, weights, count) for root in roots])
    # The integrand has a layer at today's end, which is thin if the spot is near the boundary.
    waits, weights = _gauss(4 * count)
    today = _rule(1.0, waits**2, 2 * waits * weights, count)
    finer = _interpolation(roots, _NODES[level - 1]) if level else _SAME_NODES
    return _Rules(finer, equations, today)


@cache
def _roots(count: int) -> Floats:
    """Return Chebyshev's nodes on [0, 1], without 0, where the depth is known."""
    return np.sin(np.pi / 2 * np.arange(1, count + 1) / count) ** 2


def _gauss(count: int) -> tuple[Floats, Floats]:
    """Return Gauss's rule on [0, 1], crowded to both ends, where the integrands have roots."""
    points, weights = leggauss(count)
    angles = np.pi / 4 * (1 + points)
    return np.sin(angles) ** 2, np.pi / 4 * weights * np.sin(2 * angles)


def _interpolation(roots: Floats, count: int) -> Floats:
    nodes = np.append(0, _roots(count))
    return chebvander(2 * roots - 1, count) @ np.linalg.inv(chebvander(2 * nodes - 1, count))[:, 1:]


def _rule(left: float, waits: Floats, weights: Floats, count: int) -> Floats:
    """Return a row for each wait, with the interpolation to the time that is left after it.

    The last row is the wait for maturity, which stands for the European put.
    """
    interpolation = np.pad(_interpolation(np.sqrt(left * (1 - waits)), count), [(0, 1), (0, 0)])
    waits, weights = left * np.append(waits, 1), left * np.append(weights, 0)
    return np.column_stack([waits, np.sqrt(waits), weights, weights == 0, interpolation])
