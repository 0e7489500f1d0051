"""This is the compiled equation of the boundary. `boundary.py` explains it, and makes its tables.

A *block* holds a put in each lane of a vector, and has a row for each of their numbers. No lane
reads another, and a lane that has settled stands still while the others go on. So a put's result
does not depend on the puts beside it.
"""

from math import nan, pi

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lane_maths import absolute, exp, mills_ratio, sqrt
from sparsebasket.numerics.lanes import (
    SLICE,
    Lanes,
    Pointer,
    after,
    any_positive,
    at,
    fma,
    if_positive,
    maximum,
)
from sparsebasket.numerics.lanes import load_packed as load
from sparsebasket.numerics.lanes import splat_slice as splat
from sparsebasket.numerics.lanes import store_packed as store

# These are a block's rows. The rates and the spread σ√τ are for the
# put's whole life. LAST is the boundary at maturity, and TODAY the one at the start. The rows from
# SQUARES on hold the squared depths at the nodes.
X, RATE, DIVIDEND, SPREAD, LAST, VALUE, SLOPE, CURVATURE, TODAY, SQUARES = range(10)
# These are a rule's columns. Those from the last on interpolate the squares.
_WAIT, _ROOT_OF_WAIT, _WEIGHT, _IS_MATURITY, _INTERPOLATION = range(5)
# These are the rows that `_accrue` leaves for each point of a rule.
_CASH_DENSITY, _SHARE_DENSITY, _SCORE, _DEPTH, _KEPT = range(5)

_PEAK = (2 * pi) ** -0.5  # of the normal density


def scratch_size(nodes: int, points: int) -> int:
    """Return the room for Newton's system, and for a rule of so many points."""
    return SLICE * (nodes * (nodes + 1) + _KEPT * points)


@kernel
def solve(
    blocks: Floats,
    finer: Floats,
    equations: Floats,
    today: Floats,
    most_steps: int,
    settled: float,
    scratch: Floats,
) -> int:
    """Improve the squared depths by Newton's method, fill in the values, and return the steps.

    The matrix `finer` first takes the squares to this level's nodes, unless it has no rows.
    `equations` has a rule for each node, and `today` is the rule for the value. The squares have
    settled when none moves by over `settled` times today's. If they never do, the value is NaN.
    """
    nodes, points, width = equations.shape
    system, kept = at(scratch, 0), at(scratch, nodes * (nodes + 1) * SLICE)
    total_steps = 0
    for b in range(len(blocks)):
        block = at(blocks, b * blocks.shape[1] * SLICE)
        _interpolate(at(finer, 0), len(finer), finer.shape[1], at(block, SQUARES * SLICE), kept)
        steps, is_moving = 0, splat(most_steps * 1.0)
        while steps < most_steps and any_positive(is_moving):
            for node in range(nodes):
                rule, depth = (
                    at(equations, node * points * width),
                    sqrt(load(block, SQUARES + node)),
                )
                x = load(block, LAST) - depth
                cash, shares = _accrue(block, rule, points, nodes, x, 1.0, kept)
                row = at(system, node * (nodes + 1) * SLICE)
                _linearise(rule, points, nodes, node, depth, cash, shares, kept, row)
            _eliminate(system, nodes)
            largest = splat(0.0)
            for node in range(nodes):
                square, move = load(block, SQUARES + node), load(system, node * (nodes + 1) + nodes)
                better = if_positive(is_moving, maximum(square / 4.0, square + move), square)
                largest = maximum(largest, absolute(better - square))
                store(block, SQUARES + node, better)
            steps += 1
            if steps > 1:  # a first step can be small, and yet leave an error
                is_moving = largest - settled * load(block, SQUARES + nodes - 1)
        total_steps += steps

        cash, shares = _accrue(block, at(today, 0), len(today), nodes, load(block, X), -1.0, kept)
        slope = curvature = 0.0 - shares
        for j in range(len(today)):
            out = at(kept, j * _KEPT * SLICE)
            edge = load(out, _CASH_DENSITY) - load(out, _SHARE_DENSITY)
            slope -= edge
            curvature += fma(edge, load(out, _SCORE) - 1.0, load(out, _CASH_DENSITY))
        boundary = load(block, LAST) - sqrt(load(block, SQUARES + nodes - 1))
        inside, short = boundary - load(block, X), 0.0 - exp(load(block, X))
        value = if_positive(inside, 1.0 + short, cash - shares)
        store(block, VALUE, if_positive(is_moving, nan, value))
        store(block, SLOPE, if_positive(inside, short, slope))
        store(block, CURVATURE, if_positive(inside, short, curvature))
        store(block, TODAY, boundary)
    return total_steps


@inner
def _interpolate(matrix: Pointer, nodes: int, fewer: int, squares: Pointer, kept: Pointer) -> None:
    k = 0
    while k < fewer:
        store(kept, k, load(squares, k))
        k = after(k)
    for node in range(nodes):
        square, k = splat(0.0), 0
        while k < fewer:
            square, k = fma(matrix[node * fewer + k], load(kept, k), square), after(k)
        store(squares, node, absolute(square))


@inner
def _accrue(
    block: Pointer, rule: Pointer, points: int, nodes: int, x: Lanes, side: float, kept: Pointer
) -> tuple[Lanes, Lanes]:
    """Return the cash and the shares that a put at x earns on one side of its boundary.

    These are the discounted interest and dividends, with the strike and the asset at maturity. The
    side is 1 above the boundary, and −1 below. A *score* is Black and Scholes's d₂ against it.
    """
    rate, dividend = load(block, RATE), load(block, DIVIDEND)
    cash = shares = splat(0.0)
    for j in range(points):
        point, out = at(rule, j * (_INTERPOLATION + nodes)), at(kept, j * _KEPT * SLICE)
        wait, weight, is_maturity = point[_WAIT], point[_WEIGHT], point[_IS_MATURITY]
        square, k = splat(0.0), 0
        while k < nodes:
            square, k = fma(point[_INTERPOLATION + k], load(block, SQUARES + k), square), after(k)
        depth, spread = sqrt(maximum(0.0, square)), load(block, SPREAD) * point[_ROOT_OF_WAIT]
        boundary = (load(block, LAST) - depth) * (1 - is_maturity)  # at maturity, the strike
        per_spread = 1.0 / spread
        score = fma(fma(rate - dividend, wait, x - boundary), per_spread, spread * -0.5)
        upper = score + spread
        interest = fma(rate, weight, is_maturity) * exp(rate * -wait)
        payout = fma(dividend, weight, is_maturity) * exp(fma(dividend, -wait, x))
        cash_density = interest * _PEAK * exp(score * score * -0.5)
        share_density = payout * _PEAK * exp(upper * upper * -0.5)
        tail = cash_density * mills_ratio(score)
        cash += if_positive(score * side, interest - tail, tail)
        tail = share_density * mills_ratio(upper)
        shares += if_positive(upper * side, payout - tail, tail)
        store(out, _CASH_DENSITY, cash_density * per_spread)
        store(out, _SHARE_DENSITY, share_density * per_spread)
        store(out, _SCORE, score * per_spread)
        store(out, _DEPTH, depth)
    return cash, shares


@inner
def _linearise(
    rule: Pointer,
    points: int,
    nodes: int,
    node: int,
    depth: Lanes,
    cash: Lanes,
    shares: Lanes,
    kept: Pointer,
    row: Pointer,
) -> None:
    """Write a node's row of Newton's system for ln cash = ln shares, which says value = payoff.

    The unknowns are the squares, since the method takes twice as many steps on the depths.
    """
    per_cash, per_share, own_slope = 1.0 / cash, 1.0 / shares, splat(1.0)
    for k in range(nodes):
        store(row, k, splat(0.0))
    for j in range(points):
        weights = at(rule, j * (_INTERPOLATION + nodes) + _INTERPOLATION)
        out = at(kept, j * _KEPT * SLICE)
        slope = load(out, _CASH_DENSITY) * per_cash - load(out, _SHARE_DENSITY) * per_share
        own_slope -= slope
        slope, k = if_positive(load(out, _DEPTH), slope / load(out, _DEPTH), 0.0), 0
        while k < nodes:
            store(row, k, fma(slope, weights[k], load(row, k)))
            k = after(k)
    store(row, node, load(row, node) + own_slope / depth)
    # Near a solution this is 2 ln(shares/cash). The 2 is from the square's derivative.
    store(row, nodes, 4.0 * (shares - cash) / (shares + cash))


@inner
def _eliminate(system: Pointer, nodes: int) -> None:
    """Turn the last column into the solution, by Gauss and Jordan's elimination.

    A node depends mostly on those nearer to maturity, so the rows need no exchange.
    """
    for i in range(nodes):
        pivot = at(system, i * (nodes + 1) * SLICE)
        scale = 1.0 / load(pivot, i)
        for j in range(nodes):
            if j != i:
                row = at(system, j * (nodes + 1) * SLICE)
                factor, k = load(row, i) * scale, i + 1
                while k <= nodes:
                    store(row, k, load(row, k) - factor * load(pivot, k))
                    k = after(k)
        for k in range(i + 1, nodes + 1):
            store(pivot, k, load(pivot, k) * scale)
