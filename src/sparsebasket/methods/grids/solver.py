"""One option on tensor grids: builds the kernel's inputs, and counts its work."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import ceil, log, prod, sqrt
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.grids import kernel
from sparsebasket.methods.grids.columns import Columns
from sparsebasket.methods.grids.cross_axis import (
    MAX_LEVEL,
    CrossAxis,
    cross_axis,
    node_factors,
    transitions,
)
from sparsebasket.methods.grids.fine_axis import Mesh
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN
from sparsebasket.numerics.threads import in_parallel

# The most doubles in one array of a solve, and in the tables that are kept for one cross axis.
_MAX_DOUBLES, _KEPT_DOUBLES = 16_000_000, 100_000
_MAX_FINENESS = 6
# Less effort than this does not repay a thread.
_EFFORT_FOR_THREADS = 2e7

# (axis, level) of the cross axes present; the others are averaged.
Cross = tuple[tuple[int, int], ...]


class Grid(NamedTuple):
    dates: int  # of an American option, in its first block of time
    fineness: int  # the level of the fine axis
    cross: Cross


# A weighted sum of the solutions on some grids.
Mixture = dict[Grid, float]


class Frame(NamedTuple):
    """What all the grids of one pricing share."""

    loadings: Floats  # by term and axis; axis 0 is the fine one
    depth: int = 0  # see `graded_times`
    probed_dates: int = 2  # the level of dates to solve, however little they seem to matter


def graded_times(maturity: float, dates: int, depth: int) -> Floats:
    """`dates` equal steps up to maturity / 4^depth, and four times as long in each later block."""
    steps = np.arange(dates + 1) / dates
    later = (steps[dates // 4 + 1 :] / 4**block for block in reversed(range(depth)))
    return maturity * np.concatenate([steps / 4**depth, *later])


class Solver:
    """Solves each grid once. A solution is the continuation value, followed by the deltas."""

    def __init__(self, option: Option, frame: Frame, tolerance: float) -> None:
        self.option, self.frame, self.tolerance = option, frame, tolerance
        self.columns = self._columns()
        self.cross_axes = frame.loadings.shape[1] - 1
        self.work = 0  # grid points times dates
        self.effort = 0.0  # see `effort_of`
        # Standard deviations that leave out far less than the tolerance on the smallest price.
        self._reach = sqrt(-2 * log(1e-5 * tolerance))
        spreads = np.abs(frame.loadings[:, 1:]).max(axis=0) * sqrt(option.maturity)
        self._cross_reach = [ceil(self._reach + 1 + spread) for spread in spreads.tolist()]
        self._solutions: dict[Grid, Floats] = {}
        self._factors: dict[tuple[int, int, int], Floats] = {}
        self._transitions: dict[tuple[int, int, int], Floats] = {}
        self.times = cache(self.times)  # type: ignore[method-assign]
        self._mesh = cache(self._mesh)  # type: ignore[method-assign]
        self._effort = cache(self._effort)  # type: ignore[method-assign]

    @property
    def solves(self) -> int:
        return len(self._solutions)

    @property
    def runs(self) -> int:
        """Of the kernel, for one solution."""
        return 1

    def __call__(self, mixtures: Sequence[Mixture]) -> list[Floats]:
        grids = list({grid: 0 for each in mixtures for grid in each if grid not in self._solutions})
        effort = self.effort_of(grids)
        solutions = in_parallel(self._solve, grids, effort > _EFFORT_FOR_THREADS)
        self._solutions.update(zip(grids, solutions, strict=True))
        self.effort += effort
        for grid in grids:
            self.work += self.runs * prod(self._counts(grid)) * self._mesh(*grid[:2]).points
        return [
            np.dot(list(each.values()), [self._solutions[grid] for grid in each])
            for each in mixtures
        ]

    def effort_of(self, grids: Iterable[Grid]) -> float:
        """The cost of solving, roughly in multiply-adds, and infinite for a grid too large."""
        return self.runs * sum(self._effort(grid) for grid in grids if grid not in self._solutions)

    def times(self, dates: int) -> Floats:
        """Today's, and those of exercise after it."""
        if self.option.exercise == "american":
            return graded_times(self.option.maturity, dates, self.frame.depth)
        return np.concatenate([[0.0], self.option.contract.later_times])

    def inputs(self, grid: Grid) -> tuple[kernel.FineAxis, kernel.CrossAxes]:
        mesh = self._mesh(grid.dates, grid.fineness)
        return mesh.axis, self._cross_axes(grid, mesh)

    def stopped(self, fine: kernel.FineAxis, cross: kernel.CrossAxes) -> Floats:
        """By date, piece and column: its expectation over the paths that stop there and then."""
        size = (kernel.EXTRA_LINES + 2 * cross.lines) * fine.width + 2 * fine.padded + SPAN
        room = 6 * fine.dates * cross.lines * fine.pieces + 4 * fine.width
        found = np.zeros((fine.dates + 1, fine.pieces, fine.padded))
        while not kernel.solve(fine, cross, np.zeros(size), np.empty(room), room, found):
            room *= 4
        return found

    def paid(self, stopped: Floats) -> Floats:
        """By date and paying column: what it adds to the price."""
        coefficients = self.option.notional * self.columns.coefficients
        return np.einsum("kpc,pc->kc", stopped[:, :, : self.columns.paying], coefficients)

    def _columns(self) -> Columns:
        return Columns.of(self.option, self.frame.loadings)

    def _solve(self, grid: Grid) -> Floats:
        # The boundary is optimal, so what a term pays is also the slope in its logarithm.
        parts = self.paid(self.stopped(*self.inputs(grid))).sum(axis=0)
        return np.concatenate([[parts.sum()], self.option.terms.delta(parts[:-1])])

    def _effort(self, grid: Grid) -> float:
        if grid.fineness > _MAX_FINENESS or any(level > MAX_LEVEL for _, level in grid.cross):
            return np.inf
        counts, mesh = self._counts(grid), self._mesh(grid.dates, grid.fineness)
        lines, dates, pieces = prod(counts), len(mesh.times), len(self.columns.coefficients)
        tables = dates * max(sum(count**2 for count in counts), sum(counts) * mesh.padded)
        is_needed = grid.fineness + sum(level for _, level in grid.cross) <= 2
        if max(mesh.doubles, lines * mesh.width, lines * dates, tables) > _MAX_DOUBLES:
            return float(lines * mesh.points * mesh.padded) if is_needed else np.inf
        per_point = self.columns.paying + sum(counts) + 30
        per_line = mesh.points * per_point + mesh.tap_uses + 1500 * pieces * dates
        return float(lines * per_line + 4 * tables + 300_000)

    def _mesh(self, dates: int, fineness: int) -> Mesh:
        return Mesh(self.columns, self.times(dates), fineness, self._reach)

    def axis(self, axis: int, level: int) -> CrossAxis:
        return cross_axis(level, self._cross_reach[axis])

    def _counts(self, grid: Grid) -> list[int]:
        return [len(self.axis(*each).nodes) for each in grid.cross]

    def _cross_axes(self, grid: Grid, mesh: Mesh) -> kernel.CrossAxes:
        dates = len(mesh.times)
        factors, matrices = [np.empty((dates, 0, mesh.padded))], [np.empty((dates, 0))]
        for axis, level in grid.cross:
            nodes, key = self.axis(axis, level), (level, self._cross_reach[axis], grid.dates)
            if key not in self._transitions:
                self._transitions[key] = transitions(nodes, mesh.times)
            matrices.append(self._transitions[key])
            if (table := self._factors.get((axis, level, grid.dates))) is None:
                loadings = self.columns.loadings[:, 1 + axis]
                table = node_factors(nodes, mesh.times, loadings, mesh.padded)
                if table.size <= _KEPT_DOUBLES:
                    self._factors[axis, level, grid.dates] = table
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
