"""The compiled loop of Algorithm 1: it runs a schedule on blocks of quadrature points."""

from typing import NamedTuple

from sparsebasket.methods.yang_li.schedule import Layout, Schedule
from sparsebasket.model.payoffs import MAXIMUM, MINIMUM
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import (
    LANES,
    STACK,
    Lanes,
    after,
    entry,
    fma,
    load,
    load_stack,
    maximum,
    minimum,
    splat,
    store,
    store_stack,
)


class Nodes(NamedTuple):
    """What depends on the node alone. Its bubble b multiplies the payoff's terms and strike."""

    abscissae: Floats
    terms: Floats
    strikes: Floats
    aggregate: int
    side: float
    beta: float


class Blocks(NamedTuple):
    """What depends on the quadrature point alone, as (block, quantity, lane)."""

    anchors: Floats
    terms: Floats
    weights: Floats  # w, then 1/b at the anchor


@kernel
def weighted_sum(
    schedule: Schedule,
    nodes: Nodes,
    blocks: Blocks,
    first: int,
    last: int,
    work: Floats,
    out: Floats,
) -> None:
    """out[n] = b(zⁿ) Σₘ wₘ max(payoff, interpolant / bubble), over the blocks first to last.

    On entry `out` holds the interpolant's coefficients.
    """
    layout = schedule.layout
    store(work, layout.one, splat(1.0))
    for n in range(len(out)):
        store(work, n, splat(0.0))
    for block in range(first, last):
        _tabulate(layout, nodes, blocks.anchors[block], work)
        sums = lines = node = gather = 0
        for support in range(len(schedule.supports)):
            size, axis, parts, fold_end, lines_end, sums_end, nodes_end = schedule.supports[support]
            _sum_products(schedule.sums, schedule.factors, sums, fold_end, out, work)
            if size == 1:
                _evaluate_axis(layout, axis, parts, work)
            _contract(schedule, lines, lines_end, out, work)
            _sum_products(schedule.sums, schedule.factors, fold_end, sums_end, out, work)
            gather = _accumulate(
                schedule, nodes, blocks, block, size, node, nodes_end, gather, work
            )
            sums, lines, node = sums_end, lines_end, nodes_end
    for n in range(len(out)):
        total = 0.0
        for lane in range(LANES):
            total += entry(work, n * LANES + lane)
        out[n] = total


@kernel
def interpolant_at(
    schedule: Schedule, coefficients: Floats, points: Floats, work: Floats, out: Floats
) -> None:
    """Write the interpolant's values to `out`, for points given by block, axis and lane."""
    layout = schedule.layout
    store(work, layout.one, splat(1.0))
    for block in range(len(points)):
        for axis in range(points.shape[1]):
            _tabulate_anchor(layout, axis, load(points[block], axis), work)
        _sum_products(schedule.sums, schedule.factors, 0, len(schedule.sums), coefficients, work)
        store(out, block, load(work, entry(schedule.gathers, 0)))


@inner
def _tabulate_anchor(layout: Layout, axis: int, anchor: Lanes, work: Floats) -> None:
    """Fill the table of one axis's basis functions at the anchor."""
    basis = layout.basis + axis * layout.indices
    store(work, basis, anchor * anchor)
    _store_basis(anchor, layout.indices, work, basis)


@inner
def _tabulate(layout: Layout, nodes: Nodes, anchors: Floats, work: Floats) -> None:
    """Fill the tables of one-dimensional values, for every axis."""
    for axis in range(len(anchors)):
        anchor, start = load(anchors, axis), axis * layout.indices
        for index in range(layout.indices):
            z = nodes.abscissae[index]
            # tanh(x + y) = (z + a)/(1 + za), and 1 − t² = (1 − z²)(1 − a²)/(1 + za)².
            denominator = fma(z, anchor, 1.0)
            store(work, layout.shifted + start + index, (z + anchor) / denominator)
            _store_power(
                denominator * denominator, nodes.beta, work, layout.bubbles + start + index
            )
        _tabulate_anchor(layout, axis, anchor, work)
        basis = layout.basis + start
        for offset in range(layout.change_indices):
            row = layout.changes + (axis * layout.change_indices + offset) * layout.change_functions
            shifted = load(work, layout.shifted + start + 2 + offset)
            _store_basis(shifted, layout.change_functions + 1, work, row - 1)
            for k in range(layout.change_functions):
                store(work, row + k, load(work, row + k) - load(work, basis + 1 + k))


@inner
def _store_power(base: Lanes, exponent: float, work: Floats, row: int) -> None:
    power = base
    if exponent == int(exponent):
        for _ in range(int(exponent) - 1):
            power *= base
        store(work, row, power)
    else:
        store(work, row, base)
        for lane in range(row * LANES, (row + 1) * LANES):
            work[lane] **= exponent


@inner
def _store_basis(z: Lanes, end: int, work: Floats, row: int) -> None:
    """χₖ(z) into row + k, for 1 ≤ k < end. Within a level they follow Chebyshev's recurrence."""
    twice = z + z
    store(work, row + 1, 0.0 - z * z)
    current, n = twice * (1.0 - z * z), 2
    while n < end:
        previous = z * current
        for k in range(n, 2 * n):
            store(work, row + k, current)
            previous, current = current, fma(twice, current, 0.0 - previous)
        current, n = current + current, 2 * n


@inner
def _sum_products(
    sums: Indices, factors: Indices, first: int, last: int, coefficients: Floats, work: Floats
) -> None:
    factor = entry(sums, 3 * first - 1) if first else 0
    for each in range(first, last):
        total, middle, end = splat(0.0), entry(sums, 3 * each + 1), entry(sums, 3 * each + 2)
        while factor < middle:
            left, right = entry(factors, 2 * factor), entry(factors, 2 * factor + 1)
            total = fma(entry(coefficients, left), load(work, right), total)
            factor = after(factor)
        while factor < end:
            left, right = entry(factors, 2 * factor), entry(factors, 2 * factor + 1)
            total = fma(load(work, left), load(work, right), total)
            factor = after(factor)
        store(work, entry(sums, 3 * each), total)


@inner
def _evaluate_axis(layout: Layout, axis: int, parts: int, work: Floats) -> None:
    """The parts on one axis, by Clenshaw's recurrence: their lines are too long to tabulate."""
    folded, values = layout.folded - 1, layout.axis_values
    for index in range(0, layout.indices, STACK):
        z = load_stack(work, layout.shifted + axis * layout.indices + index)
        twice, higher_levels, n = z + z, z * 0.0, layout.indices // 2
        while n > 1:
            current, previous = higher_levels + higher_levels, z * 0.0
            for k in range(2 * n - 1, n, -1):
                previous, current = current, fma(twice, current, load(work, folded + k) - previous)
            higher_levels = fma(z, current, load(work, folded + n) - previous)
            n //= 2
        square = z * z
        value = twice * (1.0 - square) * higher_levels - square * load(work, folded + 1)
        store_stack(work, values + index, value)
    for index in range(2, layout.indices):  # index 0 is the anchor itself
        store(work, parts + index - 2, load(work, values + index) - load(work, values))


@inner
def _contract(
    schedule: Schedule, first: int, last: int, coefficients: Floats, work: Floats
) -> None:
    width, table = schedule.layout.change_functions, schedule.contractions
    for each in range(7 * first, 7 * last, 7):
        target, line, length = entry(table, each), entry(table, each + 1), entry(table, each + 2)
        row, end = entry(table, each + 3), target + entry(table, each + 4)
        shift = entry(table, each + 5) - length
        whole = entry(table, each + 6) - shift
        # Two indices at a time share the loads of the line. They always come in pairs, ±z.
        while target < end:
            even = odd = splat(0.0)
            k = 0
            while k < length:
                coefficient = load(work, line + k)
                even = fma(coefficient, load(work, row + k), even)
                odd = fma(coefficient, load(work, row + width + k), odd)
                k = after(k)
            while k < whole:
                number = entry(coefficients, entry(schedule.unfolded, shift + k))
                even = fma(number, load(work, row + k), even)
                odd = fma(number, load(work, row + width + k), odd)
                k = after(k)
            store(work, target, even)
            store(work, target + 1, odd)
            target, row = after(target + 1), row + 2 * width


@inner
def _accumulate(
    schedule: Schedule,
    nodes: Nodes,
    blocks: Blocks,
    block: int,
    size: int,
    first: int,
    last: int,
    gather: int,
    work: Floats,
) -> int:
    """Add w · b · max(payoff, continuation value) to the totals of the nodes of one support."""
    weight, anchor_factor = load(blocks.weights, 2 * block), load(blocks.weights, 2 * block + 1)
    for n in range(first, last):
        interpolant, factor = splat(0.0), anchor_factor
        parts_end = gather + (1 << size)
        while gather < parts_end:
            interpolant += load(work, entry(schedule.gathers, gather))
            gather = after(gather)
        while gather < parts_end + size:
            factor *= load(work, entry(schedule.gathers, gather))
            gather = after(gather)
        gain = nodes.side * (_aggregate(nodes, n, blocks.terms, block) - entry(nodes.strikes, n))
        value = maximum(maximum(gain, 0.0), interpolant * factor)
        store(work, n, fma(weight, value, load(work, n)))
    return gather


@inner
def _aggregate(nodes: Nodes, n: int, terms: Floats, block: int) -> Lanes:
    """Each term of the payoff is a factor of the node times a factor of the quadrature point."""
    count = nodes.terms.shape[1]
    total = entry(nodes.terms, n * count) * load(terms, block * count)
    if nodes.aggregate == MAXIMUM:
        for i in range(1, count):
            total = maximum(
                total, entry(nodes.terms, n * count + i) * load(terms, block * count + i)
            )
    elif nodes.aggregate == MINIMUM:
        for i in range(1, count):
            total = minimum(
                total, entry(nodes.terms, n * count + i) * load(terms, block * count + i)
            )
    else:
        other, i = splat(0.0), 1  # two running sums halve the latency
        while i + 1 < count:
            total = fma(entry(nodes.terms, n * count + i), load(terms, block * count + i), total)
            i += 1
            other = fma(entry(nodes.terms, n * count + i), load(terms, block * count + i), other)
            i = after(i)
        if i < count:
            other = fma(entry(nodes.terms, n * count + i), load(terms, block * count + i), other)
        total += other
    return total
