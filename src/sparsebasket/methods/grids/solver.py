"""The solver prices one option on tensor grids. It builds the kernel's inputs and counts work."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import log, prod, sqrt
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.grids import kernel
from sparsebasket.methods.grids.clock import clock_at, speeds
from sparsebasket.methods.grids.columns import Columns
from sparsebasket.methods.grids.cross_axis import (
    MAX_LEVEL,
    CrossAxis,
    cross_axis,
    node_factors,
    transitions,
)
from sparsebasket.methods.grids.dates import american_times
from sparsebasket.methods.grids.fine_axis import Mesh
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN
from sparsebasket.numerics.threads import in_parallel

# These bound the memory. One array of a solve has at most the first number of doubles, and a
# cross axis's table of factors is kept for the next grid if it has at most the second.
_MAX_DOUBLES, _KEPT_DOUBLES = 16_000_000, 100_000
_MAX_FINENESS = 6
# Less effort than this, about 2 ms, does not repay waking a thread.
_EFFORT_FOR_THREADS = 2e7
# The clock's slowest speed is this many tolerances at fineness 0, and a quarter as much at each
# next fineness. Its error is then part of the fine axis's estimate, and under the tolerance by 2.
_SLOWEST = 100

# This lists the axis and the level of each cross axis that is present. The others are averaged.
Cross = tuple[tuple[int, int], ...]


class Grid(NamedTuple):
    dates: int  # of an American option, in its first block of time
    fineness: int  # the level of the fine axis
    cross: Cross


# A mixture is a weighted sum of the solutions on some grids.
Mixture = dict[Grid, float]


class Frame(NamedTuple):
    """A frame is what all the grids of one pricing share."""

    loadings: Floats  # by term and axis; axis 0 is the fine one
    depth: int = 0  # how far an American option's dates crowd towards today
    first_dates: int = 16  # of an American option's coarsest grid


class Passes:
    """These are the kernel's two passes over one grid, with the memory that they share."""

    def __init__(self, fine: kernel.FineAxis, cross: kernel.CrossAxes) -> None:
        self.fine, self.cross = fine, cross
        self._size = (kernel.EXTRA_LINES + 2 * cross.lines) * fine.width + 2 * fine.padded + SPAN

    def backward(self) -> "Passes":
        """Find where the option is exercised."""
        fine, cross = self.fine, self.cross
        room, self._top = 6 * fine.dates * cross.lines * fine.pieces + 4 * fine.width, -1
        while self._top < 0:
            self._work, self._stack = np.zeros(self._size), np.empty(room)
            self._top = kernel.backward(fine, cross, self._work, self._stack, room, fine.dates, 0)
            room *= 4
        return self

    def forward(
        self, fine: kernel.FineAxis | None = None, cross: kernel.CrossAxes | None = None
    ) -> Floats:
        """Return each column's expectation over the paths that stop, by date, piece and column.

        Other tables may be given, to move the paths otherwise while the exercise stays as it is.
        """
        fine, cross = fine or self.fine, cross or self.cross
        stopped = np.zeros((fine.dates + 1, fine.pieces, fine.padded))
        kernel.forward(fine, cross, self._work, self._stack, self._top, stopped)
        return stopped[:, :, : fine.columns]

    def backward_by_dates(self) -> Iterable[int]:
        """Yield each date from the last but one to the first, while `values` can give its own."""
        fine, cross = self.fine, self.cross
        room = 2 * cross.lines * (fine.width + 4) * fine.pieces + 4 * fine.width  # for any case
        self._work, stack = np.zeros(self._size), np.empty(room)
        for date in range(fine.dates - 1, 0, -1):
            kernel.backward(fine, cross, self._work, stack, room, date + 1, date)
            yield date

    def values(self, date: int) -> Floats:
        """Return the values of holding on, by line, at the date that the backward pass is at."""
        width, lines = self.fine.width, self.cross.lines
        start = kernel.EXTRA_LINES + (self.fine.dates - date) * self.cross.axes % 2 * lines
        return self._work[start * width : (start + lines) * width].reshape(lines, width)


class Solver:
    """A solver solves each grid once. A solution is the value of holding on, then its deltas."""

    runs = 1  # of the kernel, for one solution

    def __init__(self, option: Option, frame: Frame, tolerance: float) -> None:
        self.option, self.frame, self.tolerance = option, frame, tolerance
        self.columns = Columns.of(option, frame.loadings)
        self.work = 0  # grid points times dates
        self.effort = 0.0  # see `effort_of`
        # This many standard deviations leave out far less than the smallest price's tolerance.
        self._reach = sqrt(-2 * log(1e-5 * tolerance))
        spreads = np.abs(frame.loadings[:, 1:]).max(axis=0) * sqrt(self._last_clock())
        # Rounding lets axes share their nodes.
        self._cross_reach = (np.ceil(2 * (self._reach + spreads)) / 2).tolist()
        self._solutions: dict[Grid, Floats] = {}
        self._factors: dict[tuple[int, int, bytes], Floats] = {}
        self._transitions: dict[tuple[int, float, bytes], Floats] = {}
        self._times = cache(self._times)  # type: ignore[method-assign]
        self._mesh = cache(self._mesh)  # type: ignore[method-assign]
        self._effort = cache(self._effort)  # type: ignore[method-assign]

    @property
    def solves(self) -> int:
        return len(self._solutions)

    @property
    def borrows(self) -> bool:
        """Tell whether the clock is ever so slow that it borrows variance."""
        return bool(self.option.market.breaks) and speeds(self.option).min() < self._slowest(0)

    def __call__(self, mixtures: Sequence[Mixture]) -> list[Floats]:
        """Return each mixture's solution."""
        grids = list({grid: 0 for each in mixtures for grid in each if grid not in self._solutions})
        grids.sort(key=self._effort, reverse=True)  # so that the threads end together
        effort = self.effort_of(grids)
        solutions = in_parallel(self._solve, grids, effort > _EFFORT_FOR_THREADS)
        self._solutions.update(zip(grids, solutions, strict=True))
        self.effort += effort
        for grid in grids:
            self.work += self.runs * prod(self._counts(grid)) * self.mesh(grid).points
        return [
            np.dot(list(each.values()), [self._solutions[grid] for grid in each])
            for each in mixtures
        ]

    def effort_of(self, grids: Iterable[Grid]) -> float:
        """Return roughly the multiply-adds left to do, or infinity if a grid is too large."""
        return self.runs * sum(self._effort(grid) for grid in grids if grid not in self._solutions)

    def mesh(self, grid: Grid) -> Mesh:
        return self._mesh(grid.dates, grid.fineness)

    def axis(self, axis: int, level: int) -> CrossAxis:
        return cross_axis(level, self._cross_reach[axis])

    def passes(self, grid: Grid) -> Passes:
        return Passes(self.mesh(grid).axis, self._cross_axes(grid))

    def paid(self, stopped: Floats) -> Floats:
        """Turn the result of a forward pass into what each column adds to the price, by date."""
        return np.einsum("kpc,pc->kc", stopped, self.option.notional * self.columns.coefficients)

    def _solve(self, grid: Grid) -> Floats:
        # The boundary is optimal, so what a term pays is also the slope in its logarithm.
        parts = self.paid(self.passes(grid).backward().forward()).sum(axis=0)
        return np.concatenate([[parts.sum()], self.option.terms.delta(parts[:-1])])

    def _effort(self, grid: Grid) -> float:
        if grid.fineness > _MAX_FINENESS or any(level > MAX_LEVEL for _, level in grid.cross):
            return np.inf
        counts, mesh = self._counts(grid), self.mesh(grid)
        lines, dates = prod(counts), len(mesh.times)
        pieces, columns = self.columns.coefficients.shape
        tables = dates * max(sum(count**2 for count in counts), sum(counts) * mesh.padded)
        # The first two levels give the error estimate, and so are solved however large they are.
        is_needed = grid.fineness + sum(level for _, level in grid.cross) <= 2
        if max(mesh.doubles, lines * mesh.width, lines * dates, tables) > _MAX_DOUBLES:
            return float(lines * mesh.points * mesh.padded) if is_needed else np.inf
        # The whole numbers are measured overheads of a point, a line and a solve.
        per_point = columns + sum(counts) + 30
        per_line = mesh.points * per_point + mesh.tap_uses + 1500 * pieces * dates
        building = sum(2**level * n**2 for (_, level), n in zip(grid.cross, counts, strict=True))
        return float(lines * per_line + 4 * tables + dates * building / 2 + 300_000)

    def _times(self, dates: int) -> Floats:
        """Return today, and the exercise times after it."""
        if self.option.exercise == "american":
            return american_times(self.option, dates, self.frame.depth, self.frame.first_dates)
        return np.concatenate([[0.0], self.option.contract.later_times])

    def _clock(self, times: Floats, fineness: int) -> Floats:
        return clock_at(self.option, times, self._slowest(fineness))

    def _slowest(self, fineness: int) -> float:
        return min(_SLOWEST * self.tolerance, 0.1) / 4**fineness

    def _last_clock(self) -> float:
        return self.option.maturity

    def _cross_clock(self, axis: int, mesh: Mesh) -> Floats:
        return mesh.clock

    def _mesh(self, dates: int, fineness: int) -> Mesh:
        times = self._times(dates)
        return Mesh(self.columns, times, self._clock(times, fineness), fineness, self._reach)

    def _counts(self, grid: Grid) -> list[int]:
        return [len(self.axis(*each).nodes) for each in grid.cross]

    def _cross_axes(self, grid: Grid) -> kernel.CrossAxes:
        mesh = self.mesh(grid)
        dates = len(mesh.times)
        factors, matrices = [np.empty((dates, 0, mesh.padded))], [np.empty((dates, 0))]
        for axis, level in grid.cross:
            nodes, clock = self.axis(axis, level), self._cross_clock(axis, mesh)
            key = (level, self._cross_reach[axis], stamp := clock.tobytes())
            if key not in self._transitions:
                self._transitions[key] = transitions(nodes, clock)
            matrices.append(self._transitions[key])
            if (table := self._factors.get((axis, level, stamp))) is None:
                table = node_factors(nodes, clock, self.columns.loadings[:, 1 + axis], mesh.padded)
                if table.size <= _KEPT_DOUBLES:
                    self._factors[axis, level, stamp] = table
            factors.append(table)
        counts = self._counts(grid)
        return kernel.CrossAxes(
            len(counts),
            prod(counts),
            sum(counts),
            sum(count**2 for count in counts),
            np.array(counts, dtype=np.int64),
            np.concatenate(factors, axis=1),
            np.concatenate(matrices, axis=1),
        )
