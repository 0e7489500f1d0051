"""The expectation is the costly line of Algorithm 1, so threads share its quadrature points."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from types import TracebackType
from typing import Self

import numpy as np

from sparsebasket.methods.yang_li.frame import Frame
from sparsebasket.methods.yang_li.grid import SparseGrid
from sparsebasket.methods.yang_li.kernel import Blocks, Nodes, weighted_sum
from sparsebasket.methods.yang_li.schedule import Schedule, make_schedule
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import LANES
from sparsebasket.numerics.quadrature import Rule
from sparsebasket.numerics.threads import thread_count

# A chunk is the run of blocks that a thread takes at once. Its count of shifted nodes stays in this
# range, so that it is worth handing to a thread, and yet Ctrl-C need not wait long for its end.
_CHUNK_POINTS = (500_000, 10_000_000)
_CHUNKS_WANTED = 64


class Expectation:
    """This maps the coefficients of u to b(zⁿ) Σₘ wₘ max(H, A(u)/b), for every node zⁿ.

    The payoff H, the interpolant A(u) and the bubble b in the sum are taken at the node shifted by
    the quadrature point yᵐ. The result has the same bits on any number of threads.
    """

    def __init__(
        self, option: Option, method: Settings, frame: Frame, grid: SparseGrid, shifts: Rule
    ) -> None:
        exponents = portable.dot(option.terms.exponents, frame.axes)
        self._growths = portable.dot(exponents, frame.velocity)  # of the terms at a node, a year
        self._schedule = make_schedule(grid)
        self._nodes = _node_factors(option, method.beta, frame.scale, exponents, grid)
        self._blocks = _point_factors(method.beta, frame.scale, exponents, shifts)
        self._chunks = _chunks(len(self._blocks.weights), grid)
        threads = min(thread_count(), len(self._chunks))
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._local = threading.local()

    def __call__(self, coefficients: Floats, time: float) -> Floats:
        """Take the coefficients of u at this time, to which the step leads."""
        nodes = self._nodes
        if self._growths.any():
            nodes = nodes._replace(terms=nodes.terms * np.exp(self._growths * time))

        def sum_chunk(chunk: tuple[int, int]) -> Floats:
            result = coefficients.copy()
            weighted_sum(self._schedule, nodes, self._blocks, *chunk, self._work(), result)
            return result

        # Fixed chunks added in a fixed order round the same way on any number of threads.
        run = self._pool.map if self._pool else map
        return sum(run(sum_chunk, self._chunks), np.zeros_like(coefficients))

    def _work(self) -> Floats:
        """Return this thread's own work array."""
        if not hasattr(self._local, "work"):
            self._local.work = work_array(self._schedule)
        return self._local.work

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def work_array(schedule: Schedule) -> Floats:
    """Return an array for the kernel to run this schedule in. It starts on a cache line."""
    padded = np.zeros((schedule.rows + 1) * LANES)
    return padded[-padded.ctypes.data % 64 // padded.itemsize :]


def _node_factors(
    option: Option, beta: float, scale: Floats, exponents: Floats, grid: SparseGrid
) -> Nodes:
    bubble = portable.power(np.prod(1 - grid.points**2, axis=1), beta)
    log_terms = portable.dot(portable.each(math.atanh, grid.points) / scale, exponents.T)
    terms = option.terms.signs * portable.exp(option.terms.log_start + log_terms)
    terms = np.ascontiguousarray(terms * bubble[:, None])
    payoff = option.kind
    strikes = option.strike * bubble
    return Nodes(grid.abscissae, terms, strikes, payoff.aggregate, payoff.side, beta)


def _point_factors(beta: float, scale: Floats, exponents: Floats, shifts: Rule) -> Blocks:
    growths = portable.exp(np.clip(scale * shifts.points, -300, 300))
    cosh, sinh = (growths + 1 / growths) / 2, (growths - 1 / growths) / 2
    inverse_bubble = portable.power(np.prod(cosh, axis=1), 2 * beta)
    anchors = in_blocks(sinh / cosh, 0.0)
    return Blocks(
        anchors,
        in_blocks(portable.exp(portable.dot(shifts.points, exponents.T)), 1.0),
        in_blocks(np.column_stack([shifts.weights, inverse_bubble]), 0.0),
        np.count_nonzero(anchors != np.roll(anchors, 1, axis=0), axis=2),
    )


def in_blocks(values: Floats, filler: float) -> Floats:
    """Rearrange values by point and quantity into blocks, and fill up the last block."""
    padded = np.pad(values, ((0, -len(values) % LANES), (0, 0)), constant_values=filler)
    return padded.reshape(-1, LANES, values.shape[1]).transpose(0, 2, 1).copy()


def _chunks(blocks: int, grid: SparseGrid) -> list[tuple[int, int]]:
    """Split the blocks into one chunk or an even number. A node of a high level counts extra."""
    points = blocks * LANES * len(grid.points) * max(1, 2**grid.level // 64)
    size = np.clip(points / _CHUNKS_WANTED, *_CHUNK_POINTS)
    count = max(1, min(2 * round(points / size / 2), blocks))
    return [(blocks * i // count, blocks * (i + 1) // count) for i in range(count)]
