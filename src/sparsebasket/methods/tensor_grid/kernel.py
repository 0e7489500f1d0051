"""The compiled solver: backward induction on one tensor grid, and a forward pass for the deltas.

The grid is a set of *lines* along the fine axis, one for each combination of cross nodes. Values
are in units of the strike. `stencil.py` explains the treatment of the exercise boundary.
"""

from typing import NamedTuple

import numpy as np

from sparsebasket.contract.payoffs import MAXIMUM, MINIMUM
from sparsebasket.methods.tensor_grid.stencil import BEHIND, STENCIL
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import SPAN, after, entry, fma, load_span, splat_span, store_span


class FineAxis(NamedTuple):
    """A line has room for the taps and a span on each side of its widest window."""

    windows: Indices  # by date, the points in use: first and end
    centre: int
    taps: Floats  # one step's discounted Gaussian weights
    levels: Floats  # by date and term, the factor that depends on time alone
    factors: Floats  # by term and point, the factor that depends on the point
    factors_by_point: Floats  # its transpose, with rows padded to whole spans
    step: float
    aggregate: int
    side: float
    lagrange: Floats
    kink_weights: Floats


class CrossAxes(NamedTuple):
    """Axis after axis. The first varies fastest among the lines."""

    counts: Indices
    nodes: Floats
    weights: Floats
    loadings: Floats  # by axis and term
    transitions: Floats  # by date


@kernel
def solve(fine: FineAxis, cross: CrossAxes, lines: int) -> tuple[float, Floats]:
    """Today's continuation value, and its slope in the logarithm of each term."""
    dates, (terms, width) = len(fine.windows) - 1, fine.factors.shape
    values, spare = np.zeros(lines * width), np.zeros(lines * width)
    gain, exercised, line = np.zeros(width), np.zeros(width), np.zeros(width)
    node_factors, scales = np.zeros((len(cross.nodes), terms)), np.zeros(terms)
    local = np.zeros(fine.factors_by_point.shape[1])
    # The ends of the exercise intervals, for every date and line.
    edges, edge_ends = np.zeros(2 * width), np.zeros(dates * lines + 1, dtype=np.int64)

    for k in range(dates, 0, -1):
        _tabulate_nodes(cross, k * fine.step, node_factors)
        (first, end), (next_first, next_end) = fine.windows[k], fine.windows[k - 1]
        _clear(line)
        for n in range(lines):
            record, start = (dates - k) * lines + n, n * width
            used = edge_ends[record]
            if used + width > len(edges):
                edges = _doubled(edges)
            _scale_terms(fine, cross, k, n, node_factors, scales)
            _gain_from_exercise(fine, scales, values, start, first, end, gain)
            edge_ends[record + 1] = _find_edges(fine, gain, first, end, local, edges, used)
            _exercise_weights(fine, edges, used, edge_ends[record + 1], first, end, exercised)
            for j in range(first, end, SPAN):
                held = load_span(values, start + j)
                store_span(line, j, fma(load_span(exercised, j), load_span(gain, j), held))
            store_span(line, end, splat_span(0.0))
            _convolve(fine.taps, line, next_first, next_end, values, start)
        if _mix(cross, k, False, width, next_first, next_end, values, spare):
            values, spare = spare, values
    continuation = values[fine.centre]

    # The adjoint of the loop above: carry the discounted density of the paths still alive.
    density, slopes = values, np.zeros(terms)
    _clear(density)
    density[fine.centre] = 1.0
    for k in range(1, dates + 1):
        _tabulate_nodes(cross, k * fine.step, node_factors)
        (first, end), (last_first, last_end) = fine.windows[k], fine.windows[k - 1]
        if _mix(cross, k, True, width, last_first, last_end, density, spare):
            density, spare = spare, density
        _clear(line)
        for n in range(lines):
            record, start = (dates - k) * lines + n, n * width
            for j in range(last_first, last_end, SPAN):
                store_span(line, j, load_span(density, start + j))
            store_span(line, last_end, splat_span(0.0))
            _convolve(fine.taps, line, first, end, density, start)
            if edge_ends[record] == edge_ends[record + 1]:
                continue
            _exercise_weights(
                fine, edges, edge_ends[record], edge_ends[record + 1], first, end, exercised
            )
            for j in range(first, end, SPAN):
                alive = load_span(density, start + j)
                stopped = alive * load_span(exercised, j)
                store_span(exercised, j, stopped)
                store_span(density, start + j, alive - stopped)
            _scale_terms(fine, cross, k, n, node_factors, scales)
            _add_slopes(fine, scales, exercised, first, end, local, slopes)
    return continuation, slopes


@kernel
def _doubled(array: Floats) -> Floats:
    longer = np.zeros(2 * len(array))
    for i in range(len(array)):
        longer[i] = array[i]
    return longer


@inner
def _clear(array: Floats) -> None:
    for j in range(0, len(array), SPAN):
        store_span(array, j, splat_span(0.0))


@inner
def _combine(
    weights: Floats,
    weight_walk: tuple[int, int, int],
    source: Floats,
    source_walk: tuple[int, int],
    out: Floats,
    out_start: int,
    length: int,
) -> None:
    """A weighted sum of stretches of `source`, written in whole spans: the solver's one hot loop.

    A walk is a start and a stride, and for the weights also their count.
    """
    (weight_start, weight_stride, count), (source_start, source_stride) = weight_walk, source_walk
    for offset in range(0, length, SPAN):
        total, i = splat_span(0.0), 0
        while i < count:
            stretch = load_span(source, source_start + offset + i * source_stride)
            total = fma(entry(weights, weight_start + i * weight_stride), stretch, total)
            i = after(i)
        store_span(out, out_start + offset, total)


@inner
def _convolve(taps: Floats, line: Floats, first: int, end: int, out: Floats, start: int) -> None:
    walk = (first - len(taps) // 2, 1)
    _combine(taps, (0, 1, len(taps)), line, walk, out, start + first, end - first)


@inner
def _mix(
    cross: CrossAxes,
    k: int,
    transposed: bool,
    width: int,
    first: int,
    end: int,
    values: Floats,
    spare: Floats,
) -> bool:
    """Apply each cross axis's transition, and tell whether the result ended up in `spare`."""
    matrix, stride = (k - 1) * cross.transitions.shape[1], 1
    for count in cross.counts:
        for n in range(len(values) // width):
            node = n // stride % count
            row = (matrix + node, count, count) if transposed else (matrix + node * count, 1, count)
            walk = ((n - node * stride) * width + first, stride * width)
            _combine(cross.transitions, row, values, walk, spare, n * width + first, end - first)
        values, spare = spare, values
        matrix, stride = matrix + count * count, stride * count
    return len(cross.counts) % 2 == 1


@inner
def _tabulate_nodes(cross: CrossAxes, time: float, node_factors: Floats) -> None:
    """Each term's factor at each cross node, scaled to mean 1 so that its forward is exact."""
    first, root = 0, np.sqrt(time)
    for axis, count in enumerate(cross.counts):
        middle = first + count // 2
        for term in range(node_factors.shape[1]):
            node_factors[middle, term], mean = 1.0, cross.weights[middle]
            for i in range(1, count // 2 + 1):  # the nodes are symmetric
                factor = np.exp(cross.loadings[axis, term] * root * cross.nodes[middle + i])
                node_factors[middle + i, term], node_factors[middle - i, term] = factor, 1 / factor
                mean += cross.weights[middle + i] * (factor + 1 / factor)
            for i in range(first, first + count):
                node_factors[i, term] *= 1 / mean
        first += count


@inner
def _scale_terms(
    fine: FineAxis, cross: CrossAxes, k: int, n: int, node_factors: Floats, scales: Floats
) -> None:
    """The terms at the centre of line n."""
    for term in range(len(scales)):
        scales[term] = fine.levels[k, term]
    first = 0
    for count in cross.counts:
        for term in range(len(scales)):
            scales[term] *= node_factors[first + n % count, term]
        first, n = first + count, n // count


@inner
def _leading_term(fine: FineAxis, scales: Floats, j: int) -> int:
    """Which term is the maximum, or the minimum, at point j."""
    sign, best = (1.0 if fine.aggregate == MAXIMUM else -1.0), 0
    for term in range(1, len(scales)):
        if (
            sign * scales[term] * fine.factors[term, j]
            > sign * scales[best] * fine.factors[best, j]
        ):
            best = term
    return best


@inner
def _gain_from_exercise(
    fine: FineAxis, scales: Floats, values: Floats, start: int, first: int, end: int, gain: Floats
) -> None:
    """The payoff, continued smoothly below zero, less the continuation value."""
    if fine.aggregate == MAXIMUM or fine.aggregate == MINIMUM:
        for j in range(first, end):
            term = _leading_term(fine, scales, j)
            gain[j] = scales[term] * fine.factors[term, j]
    else:
        walk = (first, len(gain))
        _combine(scales, (0, 1, len(scales)), fine.factors, walk, gain, first, end - first)
    for j in range(first, end, SPAN):
        payoff = fine.side * (load_span(gain, j) - 1.0)
        store_span(gain, j, payoff - load_span(values, start + j))


@inner
def _find_edges(
    fine: FineAxis, gain: Floats, first: int, end: int, local: Floats, edges: Floats, used: int
) -> int:
    """Append the points where exercise starts and stops. It starts at −1 if it does at once."""
    inside = gain[first + BEHIND] > 0
    if inside:
        edges[used] = -1.0
        used += 1
    for j in range(first + BEHIND, end - BEHIND - 1):
        if (entry(gain, j + 1) > 0) != inside:
            edges[used] = j + _crossing(fine.lagrange, gain, j, local)
            used, inside = used + 1, not inside
    return used


@inner
def _crossing(lagrange: Floats, gain: Floats, j: int, local: Floats) -> float:
    """The root in [0, 1) of the interpolant about points j and j + 1, by Newton's method."""
    _combine(gain, (j - BEHIND, 1, STENCIL), lagrange, (0, SPAN), local, 0, STENCIL)
    left, right = gain[j], gain[j + 1]
    low, high, root = 0.0, 1.0 - 1e-9, min(left / (left - right), 1.0 - 1e-9)
    for _ in range(20):
        value = slope = 0.0
        for n in range(STENCIL):
            value, slope = value * root + local[STENCIL - 1 - n], slope * root + value
        low, high = (root, high) if (value > 0) == (left > 0) else (low, root)
        better = root - value / slope
        if not low <= better <= high:
            better = (low + high) / 2
        elif abs(better - root) < 1e-3:  # convergence is quadratic
            return better
        root = better
    return root


@inner
def _exercise_weights(
    fine: FineAxis, edges: Floats, first_edge: int, end_edge: int, first: int, end: int, out: Floats
) -> None:
    """The indicator of the exercise region, with the correction for the kink at each edge."""
    for j in range(first, end, SPAN):
        store_span(out, j, splat_span(0.0))
    sign = 1.0
    for edge in range(first_edge, end_edge):
        onwards = first
        if edges[edge] >= 0:
            before = int(edges[edge])
            start, fraction, weights = before - BEHIND, edges[edge] - before, splat_span(0.0)
            for n in range(STENCIL, -1, -1):
                weights = fma(weights, fraction, load_span(fine.kink_weights, n * SPAN))
            store_span(out, start, fma(sign, weights, load_span(out, start)))
            onwards = start + SPAN
        for j in range(onwards, end, SPAN):
            store_span(out, j, load_span(out, j) + sign)
        sign = -sign


@inner
def _add_slopes(
    fine: FineAxis,
    scales: Floats,
    stopped: Floats,
    first: int,
    end: int,
    local: Floats,
    slopes: Floats,
) -> None:
    """A term's slope is its own discounted expectation over the paths that stop."""
    if fine.aggregate == MAXIMUM or fine.aggregate == MINIMUM:
        _add_leading_slopes(fine, scales, stopped, first, end, slopes)
        return
    while first < end and stopped[first] == 0:
        first += 1
    while first < end and stopped[end - 1] == 0:
        end -= 1
    padded = fine.factors_by_point.shape[1]
    walk = (first * padded, padded)
    _combine(stopped, (first, 1, end - first), fine.factors_by_point, walk, local, 0, len(scales))
    for term in range(len(scales)):
        slopes[term] += fine.side * scales[term] * local[term]


@inner
def _add_leading_slopes(
    fine: FineAxis, scales: Floats, stopped: Floats, first: int, end: int, slopes: Floats
) -> None:
    """Only the leading term has a slope, so the cell where the lead changes is split."""
    before = _leading_term(fine, scales, first)
    for j in range(first + 1, end):
        term = _leading_term(fine, scales, j)
        value = scales[term] * fine.factors[term, j]
        slopes[term] += fine.side * stopped[j] * value
        if term != before:
            lead = value - scales[before] * fine.factors[before, j]
            lag = scales[before] * fine.factors[before, j - 1]
            lag -= scales[term] * fine.factors[term, j - 1]
            excess = (lag / (lag + lead) - 0.5) * (stopped[j - 1] + stopped[j]) / 2
            slopes[before] += fine.side * excess * value
            slopes[term] -= fine.side * excess * value
        before = term
