"""The compiled passes over one tensor grid.

`backward` is the backward induction. It finds where the option is exercised, and records that as
intervals on a stack. `forward` then carries the density of the paths that have not yet stopped,
and adds up what they are paid.

The grid is a set of *lines* along the fine axis, one for each combination of cross nodes.
`columns.py` defines a column and a piece, and `stencil.py` explains the weights at the exercise
boundary. A *span* is the run of doubles that one vector operation moves. Loops write whole spans,
so every line has room to spare at its end.
"""

import math
from typing import NamedTuple

from sparsebasket.methods.grids.stencil import BEHIND, STENCIL
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import (
    SPAN,
    Pointer,
    after,
    at,
    fma,
    load_span,
    splat_span,
    store_span,
)

# These are the fields of a date's row in `FineAxis.windows`: the range of its points, its table of
# factors, and the place and half-length of its taps. The strides are the spacings of its points
# and of the previous date's, in units of the finer of the two.
FIRST, END, TABLE, TAPS, HALF_TAPS, STRIDE, STRIDE_BEFORE, FIELDS = range(8)
# The work array starts with this many lines of scratch, before two copies of the grid.
EXTRA_LINES = 4
# Two terms are one if their logarithms, and their changes from point to point, are this close.
_TIE, _PARALLEL = 1e-9, 1e-14


class FineAxis(NamedTuple):
    """These are the tables of the fine axis. A row of columns is `padded` to whole spans."""

    dates: int
    centre: int
    width: int  # a line has room for the taps and two spans beside its widest window
    padded: int
    columns: int
    pieces: int
    leader: float  # 1 if the piece of the largest term counts, −1 if that of the smallest
    windows: Indices
    taps: Floats  # date after date, the Gaussian weights of the step to that date
    levels: Floats  # by date and column, the factor that depends on time alone
    coefficients: Floats  # by piece and column
    growths: Floats  # by table and column, the logarithm's change from point to point
    factors: Floats  # by table, column and point, the factor that depends on the point
    factors_by_point: Floats  # by table, point and column
    stencils: Floats


class CrossAxes(NamedTuple):
    """These are the tables of the cross axes, in turn. The first varies fastest among the lines."""

    axes: int
    lines: int
    nodes: int  # of all axes
    entries: int  # of all their transitions at one date
    counts: Indices
    factors: Floats  # by date, node and column
    transitions: Floats  # by date


@kernel
def backward(
    fine: FineAxis, cross: CrossAxes, work: Floats, stack: Floats, room: int, last: int, first: int
) -> int:
    """Take the values held in `work` from date `last` back to date `first`.

    `work` is zero at maturity. Return how much of the stack is used, or −1 if `room` is too little.
    """
    width, padded, size = fine.width, fine.padded, cross.lines * fine.width
    line, gain, weights = at(work, 0), at(work, width), at(work, 2 * width)
    local, copies = at(work, 3 * width), at(work, EXTRA_LINES * width)
    side = (fine.dates - last) * cross.axes % 2  # each cross axis's step changes the copy in use
    values, spare = at(copies, side * size), at(copies, (1 - side) * size)
    scales, paid = at(copies, 2 * size), at(copies, 2 * size + padded)
    intervals, stencils, top = at(stack, 0), at(fine.stencils, 0), 0

    for k in range(last, first, -1):
        now, before = at(fine.windows, k * FIELDS), at(fine.windows, (k - 1) * FIELDS)
        factors = at(fine.factors, now[TABLE] * fine.columns * width)
        growths = at(fine.growths, now[TABLE] * padded)
        _fill(line, 0, width, 0.0)
        for n in range(cross.lines):
            held = at(values, n * width)
            _copy(held, line, now[FIRST], now[END])
            _scale(at(fine.levels, k * padded), cross, k, n, padded, scales)
            for piece in range(fine.pieces):
                low, high, share = _lead(
                    scales, growths, piece, fine.pieces, fine.leader, fine.centre, now
                )
                if low >= high:
                    continue
                if top + 2 * width + 8 > room:
                    return -1
                # The gain from exercise is the payoff, continued smoothly, less the value held.
                start, end = int(low) - BEHIND, int(high) + STENCIL - BEHIND
                _multiply(scales, at(fine.coefficients, piece * padded), paid, padded)
                _combine(
                    paid, 1, fine.columns, at(factors, start), width, at(gain, start), end - start
                )
                for j in range(start, end, SPAN):
                    store_span(gain, j, load_span(gain, j) - load_span(held, j))
                place = top
                top = _push_intervals(stencils, gain, low, high, local, intervals, top)
                while place < top:
                    intervals[place + 2] = (k * cross.lines + n) * fine.pieces + piece
                    intervals[place + 3] = share
                    start, end = _weigh(stencils, at(intervals, place), weights)
                    for j in range(start, end, SPAN):
                        gained = fma(load_span(weights, j), load_span(gain, j), load_span(line, j))
                        store_span(line, j, gained)
                    place += 4
            _step(at(fine.taps, now[TAPS]), now, line, now, held, before, fine.centre, 0)
        if _mix(cross, k, 0, width, before, values, spare):
            values, spare = spare, values
    return top


@kernel
def forward(
    fine: FineAxis, cross: CrossAxes, work: Floats, stack: Floats, top: int, stopped: Floats
) -> None:
    """Add each column's expectation over the paths that stop to stopped[date, piece, column].

    This is the adjoint of `backward`, whose intervals it takes off the stack in reverse.
    """
    width, padded, size = fine.width, fine.padded, cross.lines * fine.width
    line, density, weights = at(work, 0), at(work, width), at(work, 2 * width)
    values = at(work, EXTRA_LINES * width)
    spare, scales, paid = at(values, size), at(values, 2 * size), at(values, 2 * size + padded)
    intervals, stencils = at(stack, 0), at(fine.stencils, 0)

    _fill(values, 0, size, 0.0)
    values[fine.centre] = 1.0
    for k in range(1, fine.dates + 1):
        now, before = at(fine.windows, k * FIELDS), at(fine.windows, (k - 1) * FIELDS)
        factors = at(fine.factors_by_point, now[TABLE] * width * padded)
        if _mix(cross, k, 1, width, before, values, spare):
            values, spare = spare, values
        _fill(line, 0, width, 0.0)
        for n in range(cross.lines - 1, -1, -1):
            alive, mark = at(values, n * width), (k * cross.lines + n) * fine.pieces
            _copy(alive, line, before[FIRST], before[END])
            _step(at(fine.taps, now[TAPS]), now, line, before, alive, now, fine.centre, 1)
            _copy(alive, density, now[FIRST], now[END])
            _scale(at(fine.levels, k * padded), cross, k, n, padded, scales)
            while top > 0 and mark <= intervals[top - 2] < mark + fine.pieces:
                top -= 4
                first, end = _weigh(stencils, at(intervals, top), weights)
                for j in range(first, end, SPAN):
                    leaving = load_span(weights, j) * load_span(density, j)
                    store_span(weights, j, leaving)
                    store_span(alive, j, load_span(alive, j) - leaving)
                rows = at(factors, first * padded)
                _combine(at(weights, first), 1, end - first, rows, padded, paid, padded)
                out = at(stopped, (k * fine.pieces + int(intervals[top + 2]) - mark) * padded)
                for j in range(0, padded, SPAN):
                    total = fma(load_span(paid, j), load_span(scales, j), load_span(out, j))
                    store_span(out, j, total)


@inner
def _combine(
    weights: Pointer, walk: int, count: int, source: Pointer, stride: int, out: Pointer, length: int
) -> None:
    """Write a weighted sum of `count` stretches of `source`, which start `stride` apart."""
    for offset in range(0, length, SPAN):
        total, i = splat_span(0.0), 0
        while i < count:
            total = fma(weights[i * walk], load_span(source, offset + i * stride), total)
            i = after(i)
        store_span(out, offset, total)


@inner
def _fill(out: Pointer, first: int, end: int, value: float) -> None:
    while first < end:
        store_span(out, first, splat_span(value))
        first = after(first + SPAN - 1)


@inner
def _copy(source: Pointer, out: Pointer, first: int, end: int) -> None:
    """Copy a stretch of a line, and put a span of zeros after it."""
    while first < end:
        store_span(out, first, load_span(source, first))
        first = after(first + SPAN - 1)
    store_span(out, end, splat_span(0.0))


@inner
def _multiply(left: Pointer, right: Pointer, out: Pointer, length: int) -> None:
    j = 0
    while j < length:
        store_span(out, j, load_span(left, j) * load_span(right, j))
        j = after(j + SPAN - 1)


@inner
def _step(
    taps: Pointer,
    date: Pointer,
    line: Pointer,
    window: Pointer,
    out: Pointer,
    out_window: Pointer,
    centre: int,
    forwards: int,
) -> None:
    """Convolve a line with the Gaussian of the step to `date`, from one window to the other."""
    half, first, end = date[HALF_TAPS], out_window[FIRST], out_window[END]
    stride, out_stride = date[STRIDE + forwards], date[STRIDE_BEFORE - forwards]
    if stride == out_stride:
        _combine(taps, 1, 2 * half + 1, at(line, first - half), 1, at(out, first), end - first)
        return
    for i in range(first, end):
        lowest = (i - centre) * out_stride - half
        j = centre - (-lowest // stride)
        j = j if j > window[FIRST] else window[FIRST]
        total, tap = 0.0, (j - centre) * stride - lowest
        while tap <= 2 * half and j < window[END]:
            total += taps[tap] * line[j]
            j, tap = after(j), tap + stride
        out[i] = total


@inner
def _mix(
    cross: CrossAxes,
    k: int,
    forwards: int,
    width: int,
    window: Pointer,
    values: Pointer,
    spare: Pointer,
) -> bool:
    """Apply each cross axis's transition, and tell whether the result ended up in `spare`."""
    matrix, stride = at(cross.transitions, k * cross.entries), 1
    first, length = window[FIRST], window[END] - window[FIRST]
    for axis in range(cross.axes):
        count = at(cross.counts, 0)[axis]
        row, walk = (1, count) if forwards else (count, 1)
        for group in range(cross.lines // count):  # of the lines that differ in this axis alone
            start = (group // stride * count * stride + group % stride) * width + first
            source, out = at(values, start), at(spare, start)
            _transform(matrix, row, walk, count, source, stride * width, out, length)
        values, spare = spare, values
        matrix, stride = at(matrix, count * count), stride * count
    return cross.axes % 2 == 1


@inner
def _transform(
    matrix: Pointer,
    row: int,
    walk: int,
    count: int,
    source: Pointer,
    stride: int,
    out: Pointer,
    length: int,
) -> None:
    """Multiply lines by a matrix. Two rows share each load; more would overflow the registers."""
    for offset in range(0, length, SPAN):
        for one in range(0, count, 2):
            two, i = min(one + 1, count - 1), 0
            upper = lower = splat_span(0.0)
            while i < count:
                span, column = load_span(source, offset + i * stride), at(matrix, i * walk)
                upper = fma(column[one * row], span, upper)
                lower = fma(column[two * row], span, lower)
                i = after(i)
            store_span(out, offset + one * stride, upper)
            store_span(out, offset + two * stride, lower)


@inner
def _scale(levels: Pointer, cross: CrossAxes, k: int, n: int, padded: int, out: Pointer) -> None:
    """Write the columns' values at the centre of line n, on date k."""
    factors = at(cross.factors, k * cross.nodes * padded)
    _copy(levels, out, 0, padded)
    for axis in range(cross.axes):
        count = at(cross.counts, 0)[axis]
        _multiply(out, at(factors, n % count * padded), out, padded)
        factors, n = at(factors, count * padded), n // count


@inner
def _lead(
    scales: Pointer,
    growths: Pointer,
    piece: int,
    pieces: int,
    leader: float,
    centre: int,
    window: Pointer,
) -> tuple[float, float, float]:
    """Return the stretch of the line where this piece counts, and its share among equal ones."""
    low, high, ties = window[FIRST] + BEHIND + 0.0, window[END] - BEHIND - 2.0, 1.0
    other = 0
    while other < pieces:
        if other != piece:
            ahead = leader * math.log(scales[piece] / scales[other])
            gaining = leader * (growths[piece] - growths[other])
            tie = centre - ahead / gaining
            if gaining > _PARALLEL:
                low = tie if tie > low else low
            elif gaining < -_PARALLEL:
                high = tie if tie < high else high
            elif ahead < -_TIE:
                high = low
            elif ahead < _TIE:
                ties += 1.0
        other = after(other)
    return low, high, 1.0 / ties


@inner
def _push_intervals(
    stencils: Pointer,
    gain: Pointer,
    low: float,
    high: float,
    local: Pointer,
    stack: Pointer,
    top: int,
) -> int:
    """Push the intervals of positive gain between low and high, and return the stack's new top.

    An interval takes four places: its two ends, a mark of its date, line and piece, and its share.
    """
    j, last = int(low), int(high)
    inside, start = gain[j] > 0.0, low
    while j <= last or inside:
        if j > last or (gain[j + 1] > 0.0) != inside:
            edge = high if j > last else j + _crossing(stencils, at(gain, j), local)
            edge = low if edge < low else high if edge > high else edge
            if inside and edge > start:
                stack[top], stack[top + 1] = start, edge
                top += 4
            inside, start = not inside, edge
        j = after(j)
    return top


@inner
def _crossing(stencils: Pointer, gain: Pointer, local: Pointer) -> float:
    """Return the root of the interpolant between gain[0] and gain[1], by Newton's method."""
    _combine(at(gain, -BEHIND), 1, STENCIL, stencils, SPAN, local, STENCIL)
    low, high, root, tries = 0.0, 1.0, gain[0] / (gain[0] - gain[1]), 0
    while tries < 30:
        value, slope, n = 0.0, 0.0, 0
        while n < STENCIL:
            value, slope = value * root + local[STENCIL - 1 - n], slope * root + value
            n = after(n)
        low, high = (root, high) if (value > 0.0) == (gain[0] > 0.0) else (low, root)
        step = value / slope
        if not low <= root - step <= high:
            step = root - (low + high) / 2.0
        elif step * step < 1e-9:  # convergence is quadratic
            return root - step
        root, tries = root - step, after(tries)
    return root


@inner
def _weigh(stencils: Pointer, interval: Pointer, out: Pointer) -> tuple[int, int]:
    """Write the weights that integrate over an interval, and return the range of their points."""
    start, stop, share = int(interval[0]), int(interval[1]), interval[3]
    onwards, beyond, n = splat_span(0.0), splat_span(0.0), 0
    while n <= STENCIL:
        row = load_span(stencils, (2 * STENCIL - n) * SPAN)
        onwards, beyond = (
            fma(onwards, interval[0] - start, row),
            fma(beyond, interval[1] - stop, row),
        )
        n = after(n)
    first, last = start - BEHIND, stop - BEHIND
    _fill(out, first, last + SPAN, share)
    store_span(out, first, onwards * share)
    store_span(out, last, load_span(out, last) - beyond * share)
    store_span(out, last + SPAN, splat_span(0.0))
    return first, last + STENCIL
