"""The compiled loops of Algorithm 1 run a schedule on blocks of points.

A block holds one point in each lane of a vector. `schedule.py` defines the other terms used here.
"""

from typing import NamedTuple

from sparsebasket.methods.yang_li.schedule import Layout, Schedule
from sparsebasket.model.payoffs import MAXIMUM, MINIMUM
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import (
    LANES,
    SLICE,
    Lanes,
    after,
    at,
    entry,
    fma,
    load,
    load_slice,
    maximum,
    minimum,
    splat,
    splat_slice,
    store,
    store_slice,
)

Triple = tuple[Lanes, Lanes, Lanes]


class Nodes(NamedTuple):
    """These factors depend on the node alone. Its bubble multiplies the terms and the strike."""

    abscissae: Floats
    terms: Floats
    strikes: Floats
    aggregate: int
    side: float
    beta: float


class Blocks(NamedTuple):
    """These factors depend on the quadrature point alone. They run by block, quantity and lane."""

    anchors: Floats
    terms: Floats
    weights: Floats  # the weight w, and then 1/b at the anchor
    moves: Indices  # by block and axis, the number of anchors that differ from the last block's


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
    """Set out[n] to b(zⁿ) Σₘ wₘ max(payoff, interpolant / bubble), over the blocks first to last.

    On entry `out` holds the interpolant's coefficients.
    """
    layout = schedule.layout
    store(work, layout.one, splat(1.0))
    for n in range(len(out)):
        store(work, n, splat(0.0))
    for block in range(first, last):
        for axis in range(blocks.anchors.shape[1]):
            # Successive blocks of a sparse rule agree on many axes, whose tables then still hold.
            if block == first or blocks.moves[block, axis]:
                _tabulate(layout, nodes, axis, load(blocks.anchors[block], axis), work)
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
    _store_basis(anchor, layout.indices, work, basis, 0)


@inner
def _tabulate(layout: Layout, nodes: Nodes, axis: int, anchor: Lanes, work: Floats) -> None:
    """Fill all the tables of one axis."""
    start = axis * layout.indices
    for index in range(1, layout.indices):
        z = nodes.abscissae[index]
        # With the anchor a, the shifted node is t = (z + a)/(1 + za), by the addition formula of
        # tanh. So its bubble follows from 1 − t² = (1 − z²)(1 − a²)/(1 + za)².
        denominator = fma(z, anchor, 1.0)
        store(work, layout.shifted + start + index, (z + anchor) / denominator)
        _store_power(denominator * denominator, nodes.beta, work, layout.bubbles + start + index)
    _tabulate_anchor(layout, axis, anchor, work)
    for offset in range(layout.change_indices):
        row = layout.changes + (axis * layout.change_indices + offset) * layout.change_functions
        shifted = load(work, layout.shifted + start + 2 + offset)
        _store_basis(shifted, layout.change_functions + 1, work, row - 1, layout.basis + start)


@inner
def _store_power(base: Lanes, exponent: float, work: Floats, row: int) -> None:
    """Put base to the power of exponent in the row."""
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
def _store_basis(z: Lanes, end: int, work: Floats, row: int, less: int) -> None:
    """Put χₖ(z) in row + k for 1 ≤ k < end. Unless `less` is 0, subtract row less + k from it.

    Within a level, the functions follow Chebyshev's recurrence.
    """
    twice, current = z + z, 0.0 - z * z
    store(work, row + 1, current - load(work, less + 1) if less else current)
    current, n = twice * (1.0 - z * z), 2
    while n < end:
        previous = z * current
        for k in range(n, 2 * n):
            store(work, row + k, current - load(work, less + k) if less else current)
            previous, current = current, fma(twice, current, 0.0 - previous)
        current, n = current + current, 2 * n


@inner
def _sum_products(
    sums: Indices, factors: Indices, first: int, last: int, coefficients: Floats, work: Floats
) -> None:
    """Run the entries first to last of the schedule's `sums`."""
    place = entry(sums, 4 * first - 1) if first else 0
    for each in range(4 * first, 4 * last, 4):
        twin, middle, end = entry(sums, each + 1), entry(sums, each + 2), entry(sums, each + 3)
        total = other = splat(0.0)
        if twin:
            while place < middle:
                shared = load(work, entry(factors, place + 2))
                total = fma(entry(coefficients, entry(factors, place)), shared, total)
                other = fma(entry(coefficients, entry(factors, place + 1)), shared, other)
                place = after(place + 2)
            while place < end:
                shared = load(work, entry(factors, place + 2))
                total = fma(load(work, entry(factors, place)), shared, total)
                other = fma(load(work, entry(factors, place + 1)), shared, other)
                place = after(place + 2)
            store(work, twin, other)
        else:
            while place < middle:
                left, right = entry(factors, place), entry(factors, place + 1)
                total = fma(entry(coefficients, left), load(work, right), total)
                place = after(place + 1)
            while place < end:
                left, right = entry(factors, place), entry(factors, place + 1)
                total = fma(load(work, left), load(work, right), total)
                place = after(place + 1)
        store(work, entry(sums, each), total)


@inner
def _evaluate_axis(layout: Layout, axis: int, parts: int, work: Floats) -> None:
    """Compute the parts on one axis by Clenshaw's recurrence, as its line is too long to tabulate.

    Each step must wait for the one before, so three indices run side by side. They fit in the
    registers if a slice of their rows is taken at a time. Index 1 stands for the anchor itself.
    """
    values, zero = layout.axis_values, splat_slice(0.0)
    for lane in range(0, LANES, SLICE):
        line = at(work, (layout.folded - 1) * LANES + lane)
        for index in range(1, layout.indices, 3):
            shifted = at(work, (layout.shifted + axis * layout.indices + index) * LANES + lane)
            z = load_slice(shifted, 0), load_slice(shifted, 1), load_slice(shifted, 2)
            twice, higher_levels, n = _doubled(z), (zero, zero, zero), layout.indices // 2
            while n > 1:
                previous, k = _doubled(higher_levels), 2 * n - 1
                current = _step(twice, previous, (zero, zero, zero), load_slice(line, k))
                while k > n + 1:  # two steps at a time need not swap the registers
                    previous = _step(twice, current, previous, load_slice(line, k - 1))
                    current = _step(twice, previous, current, load_slice(line, k - 2))
                    k = after(k - 3)
                higher_levels = _step(z, current, previous, load_slice(line, n))
                n //= 2
            out = at(work, (values + index) * LANES + lane)
            for i in range(3):
                square = z[i] * z[i]
                value = twice[i] * (1.0 - square) * higher_levels[i] - square * load_slice(line, 1)
                store_slice(out, i, value)
    for index in range(2, layout.indices):
        store(work, parts + index - 2, load(work, values + index) - load(work, values + 1))


@inner
def _doubled(values: Triple) -> Triple:
    return values[0] + values[0], values[1] + values[1], values[2] + values[2]


@inner
def _step(factors: Triple, current: Triple, previous: Triple, coefficient: Lanes) -> Triple:
    """Take one step of Clenshaw's recurrence at each of three indices."""
    return (
        fma(factors[0], current[0], coefficient - previous[0]),
        fma(factors[1], current[1], coefficient - previous[1]),
        fma(factors[2], current[2], coefficient - previous[2]),
    )


@inner
def _contract(
    schedule: Schedule, first: int, last: int, coefficients: Floats, work: Floats
) -> None:
    """Run the entries first to last of the schedule's `contractions`."""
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
    """Combine the payoff's terms, each a factor of the node times one of the quadrature point."""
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
