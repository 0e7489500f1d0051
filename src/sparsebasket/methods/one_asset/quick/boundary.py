"""This route values an American put in a constant market by the equation of its boundary.

With τ years left, the put is exercised where x is below a boundary b(τ). It is worth the European
put, plus the interest less the dividends that accrue while x is below b. At b that value must equal
the payoff, which is an equation for b. As in Andersen, Lake and Offengenden (J. Comput. Finance 20,
2016), the square of the *depth* b(0) − b(τ) is a polynomial in √τ, and the equation is imposed at
Chebyshev nodes. Newton's method solves it, from the solution on fewer nodes.
"""

from functools import cache
from math import erfc, exp, isfinite, log, nan, pi, sqrt

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss

from sparsebasket.methods.one_asset.quick.route import Numbers, Route
from sparsebasket.methods.one_asset.quick.unit_put import UnitPut
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.jit import inner, kernel

# These are the nodes at each level. With 10, the error is under that of QuantLib's accurate scheme.
_NODES = (5, 10, 16, 25, 38)
# From a rough guess, Newton's method needs a start by the plain iteration b ← b + ln(cash/shares).
_PLAIN_STEPS, _MOST_STEPS = 2, 40
# A step this small beside today's depth leaves an error of about its square.
_SETTLED = 1e-3

# These are the rate, the dividend yield, the volatility, the time left, and b(0).
_Constants = tuple[float, float, float, float, float]


class Boundary(Route):
    """Each level of this route solves for the boundary on more nodes."""

    name = "boundary"
    fewest = 2

    def __init__(self, put: UnitPut) -> None:
        super().__init__(put)
        self._constants = _constants(put)
        self._depths: list[Floats] = []  # by level
        self.today = 0.0  # the boundary at the put's start

    def refine(self) -> bool:
        if (level := len(self.jets)) == len(_NODES):
            return False
        roots, _, _, finer = _tables(level)
        if level:
            depths = np.sqrt(np.abs(finer.dot(self._depths[-1] ** 2)))
        else:
            depths = roots * (self._constants[2] * sqrt(self._constants[3]))
        plain_steps = 0 if level else _PLAIN_STEPS
        xs = np.array([self.put.x])
        (jet,) = self._run(self._constants, level, depths, xs, plain_steps, _SETTLED).tolist()
        if not isfinite(sum(jet)):
            return False
        self.jets.append(jet)
        self._depths.append(depths)
        self.today = self._constants[4] - depths.item(-1)
        self.is_exercised = self.put.x <= self.today
        return True

    def limit(self, series: Numbers) -> tuple[float, float]:
        """Take the finest level. Its error is a tenth to a hundredth of the last change."""
        return series[-1], abs(series[-1] - series[-2])

    def revalue(self, put: UnitPut, level: int) -> float:
        return self._run(
            _constants(put), level, self._depths[level].copy(), np.array([put.x])
        ).item(0)

    def values(self, xs: Floats) -> Floats:
        """Return the put's value at each x, from the finest level."""
        return self._run(self._constants, len(self.jets) - 1, self._depths[-1].copy(), xs)[:, 0]

    def _run(
        self,
        constants: _Constants,
        level: int,
        depths: Floats,
        xs: Floats,
        plain_steps: int = 0,
        settled: float = _SETTLED**2,
    ) -> Floats:
        _, equation, price, _ = _tables(level)
        system, jets = np.empty((len(depths), len(depths) + 1)), np.empty((len(xs), 3))
        steps = _solve(constants, equation, price, plain_steps, settled, depths, system, xs, jets)
        self.work += steps * len(equation) * equation.shape[1]
        return jets


def _constants(put: UnitPut) -> _Constants:
    maturity, rate, dividend, variance = put.pieces[0]
    last = log(rate / dividend) if dividend > rate > 0 else 0.0
    return rate, dividend, sqrt(variance), maturity - put.start, last


@cache
def _tables(level: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return what a level needs, for a put with one unit of time left.

    These are the nodes' √τ, a rule for the equation at each node, a rule for today's value, and
    the interpolation from the nodes of the level before.
    """
    count = _NODES[level]
    roots = _roots(count)
    waits, weights = _gauss(count + count // 4)
    equation = np.array([_rule(root**2, waits, weights, count) for root in roots])
    # The integrand has a layer at today's end, which is thin if the spot is near the boundary.
    waits, weights = _gauss(5 * count)
    price = _rule(1.0, waits**2, 2 * waits * weights, count)
    return roots, equation, price, _interpolation(roots, _NODES[max(level - 1, 0)])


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
    """Return rows of a wait, its weight, and the interpolation to the time left after that wait.

    The last row is the wait for maturity, which stands for the European put.
    """
    waits, weights = left * np.append(waits, 1), left * np.append(weights, 0)
    return np.column_stack([waits, weights, _interpolation(np.sqrt(left - waits), count)])


@kernel
def _solve(
    constants: _Constants,
    equation: Floats,
    price: Floats,
    plain_steps: int,
    settled: float,
    depths: Floats,
    system: Floats,
    xs: Floats,
    jets: Floats,
) -> int:
    """Improve the depths until they settle, fill in a jet for each x, and return the steps.

    The jets are NaN if the depths do not settle.
    """
    count, steps, has_settled = len(depths), 0, False
    while steps < _MOST_STEPS and not has_settled:
        for node in range(count):
            _linearise(constants, equation[node], depths, node, system[node])
        has_settled = steps >= plain_steps
        if has_settled:
            _eliminate(system)
        for node in range(count):
            move = min(max(system[node, count], -depths[node] / 2), depths[node])
            has_settled &= abs(move) < settled * depths[count - 1]
            depths[node] += move
        steps += 1
    for i in range(len(xs)):
        x = xs[i] if has_settled else nan
        jets[i, 0], jets[i, 1], jets[i, 2] = _jet(constants, price, depths, x)
    return steps


@inner
def _normal(score: float) -> float:
    return erfc(-score / sqrt(2)) / 2


@inner
def _flows(
    constants: _Constants, rule: Floats, j: int, depths: Floats, x: float
) -> tuple[float, float, float, float, float, float]:
    """Describe the wait in row j of a rule, for a put that is now at x.

    The values are the interest and the dividends that accrue, discounted; Black and Scholes's d₂
    against the boundary, and the spread σ√wait; how fast the accrual falls as x rises past the
    boundary; and the boundary's depth.
    """
    rate, dividend, volatility, life, last = constants
    wait, interest, payout, depth, boundary = life * rule[j, 0], 1.0, 1.0, 0.0, 0.0
    if j < len(rule) - 1:
        for k in range(len(depths)):
            depth += rule[j, 2 + k] * depths[k] * depths[k]
        depth = sqrt(max(depth, 0.0))
        interest, payout = rate * life * rule[j, 1], dividend * life * rule[j, 1]
        boundary = last - depth
    spread, discount = volatility * sqrt(wait), exp(-rate * wait)
    score = (x - boundary + (rate - dividend) * wait) / spread - spread / 2
    density = discount * exp(-score * score / 2) / (sqrt(2 * pi) * spread)
    edge = density * (interest - payout * exp(boundary))
    return interest * discount, payout * exp(x - dividend * wait), score, spread, edge, depth


@inner
def _linearise(constants: _Constants, rule: Floats, depths: Floats, node: int, row: Floats) -> None:
    """Write a node's row of Newton's system for cash = shares, which says value = payoff."""
    count, cash, shares = len(depths), 0.0, 0.0
    for k in range(count):
        row[k] = 0.0
    for j in range(len(rule)):
        interest, payout, score, spread, edge, depth = _flows(
            constants, rule, j, depths, constants[4] - depths[node]
        )
        cash += interest * _normal(score)
        shares += payout * _normal(score + spread)
        row[node] -= edge
        if depth > 0:
            edge /= depth
            for k in range(count):
                row[k] += edge * rule[j, 2 + k] * depths[k]
    for k in range(count):
        row[k] /= shares
    row[node] += 1
    row[count] = -log(max(cash / shares, 1e-300))


@inner
def _eliminate(system: Floats) -> None:
    """Turn the last column into the solution, by Gauss and Jordan's elimination."""
    count = len(system)
    for i in range(count):
        pivot = i
        for j in range(i + 1, count):
            if abs(system[j, i]) > abs(system[pivot, i]):
                pivot = j
        scale = 1 / system[pivot, i]
        for k in range(i, count + 1):
            system[pivot, k], system[i, k] = system[i, k], system[pivot, k] * scale
        for j in range(count):
            factor = system[j, i] * (j != i)
            for k in range(i, count + 1):
                system[j, k] -= factor * system[i, k]


@inner
def _jet(
    constants: _Constants, rule: Floats, depths: Floats, x: float
) -> tuple[float, float, float]:
    if x <= constants[4] - depths[-1]:
        return 1 - exp(x), -exp(x), -exp(x)
    value = slope = curvature = 0.0
    for j in range(len(rule)):
        interest, payout, score, spread, edge, _ = _flows(constants, rule, j, depths, x)
        shares = payout * _normal(-score - spread)
        density = interest * exp(-score * score / 2) / (sqrt(2 * pi) * spread)
        value += interest * _normal(-score) - shares
        slope -= shares + edge
        curvature += density + edge * (score / spread - 1) - shares
    return value, slope, curvature
