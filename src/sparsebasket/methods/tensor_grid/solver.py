"""One option on one tensor grid: builds the kernel's inputs, and counts its work."""

from collections.abc import Iterable
from functools import cache
from math import ceil, log, prod, sqrt
from typing import NamedTuple

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.payoffs import CALL
from sparsebasket.methods.tensor_grid.cross_axis import (
    MAX_LEVEL,
    CrossAxis,
    cross_axis,
    transitions,
)
from sparsebasket.methods.tensor_grid.kernel import CrossAxes, FineAxis, solve
from sparsebasket.methods.tensor_grid.stencil import STENCIL, lagrange_table, weight_table
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN

# The most doubles in one array of a solve.
_MAX_DOUBLES = 8_000_000
_MAX_FINENESS = 6

# (axis, level) of the cross axes present; the others are averaged.
Cross = tuple[tuple[int, int], ...]


class Grid(NamedTuple):
    dates: int
    fineness: int  # the level of the fine axis
    cross: Cross


class Solver:
    """Solves each grid once. A solution is the continuation value, followed by the deltas."""

    def __init__(self, option: Option, loadings: Floats, tolerance: float) -> None:
        self.option = option
        self.cross_axes = loadings.shape[1] - 1
        self.work = 0  # grid points times dates
        self.effort = 0.0  # see `effort_of`
        self._lead, self._across = loadings[:, 0], loadings[:, 1:].T
        self._steepest = float(np.abs(self._lead).max())
        # Standard deviations that leave out far less than the tolerance on the smallest price.
        self._reach = sqrt(-2 * log(1e-5 * tolerance))
        spreads = np.abs(self._across).max(axis=1) * sqrt(option.maturity)
        self._cross_reach = [ceil(self._reach + 1 + spread) for spread in spreads]
        self._solutions: dict[Grid, Floats] = {}
        self._fine_axis = cache(self._fine_axis)  # type: ignore[method-assign]
        self._windows = cache(self._windows)  # type: ignore[method-assign]
        self._effort = cache(self._effort)  # type: ignore[method-assign]
        self._transitions: dict[tuple[int, int, int], Floats] = {}

    @property
    def solves(self) -> int:
        return len(self._solutions)

    def __call__(self, grids: dict[Grid, float]) -> Floats:
        """The sum of the grids' solutions, with these weights."""
        weighted = (weight * self._solution(grid) for grid, weight in grids.items())
        return sum(weighted, np.zeros(self.option.assets + 1))

    def _solution(self, grid: Grid) -> Floats:
        if grid not in self._solutions:
            fine, cross = self._fine_axis(grid.dates, grid.fineness), self._cross_axes(grid)
            lines = prod(cross.counts.tolist())
            value, slopes = solve(fine, cross, lines)
            self.work += lines * self._windows(grid.dates, grid.fineness)[2]
            self.effort += self._effort(grid)
            solution = np.concatenate([[value], self.option.delta(slopes)])
            self._solutions[grid] = self.option.strike * solution
        return self._solutions[grid]

    def effort_of(self, grids: Iterable[Grid]) -> float:
        """The cost of solving, roughly in multiply-adds, and infinite for a grid too large."""
        return sum(self._effort(grid) for grid in grids if grid not in self._solutions)

    def _effort(self, grid: Grid) -> float:
        if grid.fineness > _MAX_FINENESS or any(level > MAX_LEVEL for _, level in grid.cross):
            return np.inf
        counts = [len(self._axis(*each).nodes) for each in grid.cross]
        windows, half_taps, points = self._windows(grid.dates, grid.fineness)
        lines, terms = prod(counts), len(self._lead)
        largest = max(
            max(lines, terms) * int(windows[-1, 1] - windows[-1, 0] + 2 * (half_taps + SPAN)),
            grid.dates * max(lines, terms, sum(count**2 for count in counts)),
        )
        if largest > _MAX_DOUBLES:
            return np.inf
        per_point = terms + 2 * half_taps + sum(counts) + 40
        per_date = 2000 * lines + 40 * terms * sum(counts)
        return float(lines * points * per_point + grid.dates * per_date + 400_000)

    def _spacing(self, dates: int, fineness: int) -> float:
        """It resolves one step's kernel, the density at maturity, and the terms' growth."""
        maturity = self.option.maturity
        inverse = max(sqrt(dates / maturity), 4 / sqrt(maturity), self._steepest)
        return 1 / (inverse * 1.5 ** (fineness + 1))

    def _extents(self, dates: int) -> Floats:
        """By date, how far the fine axis reaches below and above its centre."""
        times = np.arange(dates + 1)[:, None] * (self.option.maturity / dates)
        extents = self._reach * np.sqrt(times) * np.ones(2)
        if self.option.kind.side == CALL:  # its value lies where the share measures drift to
            extents += times * np.maximum([-self._lead.min(), self._lead.max()], 0)
        return extents

    def _windows(self, dates: int, fineness: int) -> tuple[np.ndarray, int, int]:
        """By date the first and end point about the centre; the taps a side; the points in all."""
        extents = np.ceil(self._extents(dates) / self._spacing(dates, fineness))
        windows = (extents.astype(np.int64) + STENCIL // 2) * [-1, 1] + [0, 1]
        return windows, int(extents[1].max()), int(np.diff(windows[1:]).sum())

    def _fine_axis(self, dates: int, fineness: int) -> FineAxis:
        option, spacing = self.option, self._spacing(dates, fineness)
        step = option.maturity / dates
        windows, half_taps, _ = self._windows(dates, fineness)
        taps = np.exp(-((np.arange(-half_taps, half_taps + 1) * spacing) ** 2) / (2 * step))
        taps *= np.exp(-option.rate * step) / taps.sum()

        centre = half_taps - int(windows[-1, 0])
        width = -(-(centre + windows[-1, 1] + half_taps + SPAN) // SPAN) * SPAN
        offsets = np.arange(-centre, width - centre).clip(*windows[-1].tolist())
        factors = np.exp(np.outer(self._lead, offsets * spacing))
        by_point = np.zeros((width, -(-len(self._lead) // SPAN) * SPAN))
        by_point[:, : len(self._lead)] = factors.T
        growth = np.outer(np.arange(dates + 1) * step, option.term_growth - self._lead**2 / 2)
        levels = np.exp(option.terms.log_start - log(option.strike) + growth)
        return FineAxis(
            windows + centre,
            centre,
            taps,
            levels,
            factors,
            by_point,
            step,
            option.kind.aggregate,
            option.kind.side,
            lagrange_table(),
            weight_table(),
        )

    def _axis(self, axis: int, level: int) -> CrossAxis:
        return cross_axis(level, self._cross_reach[axis])

    def _cross_axes(self, grid: Grid) -> CrossAxes:
        axes = [self._axis(*each) for each in grid.cross]
        matrices = [np.empty((grid.dates, 0))]
        for (axis, level), nodes in zip(grid.cross, axes, strict=True):
            key = (level, self._cross_reach[axis], grid.dates)
            if key not in self._transitions:
                self._transitions[key] = transitions(nodes, grid.dates)
            matrices.append(self._transitions[key])
        return CrossAxes(
            np.array([len(each.nodes) for each in axes], dtype=np.int64),
            np.concatenate([[], *(each.nodes for each in axes)]),
            np.concatenate([[], *(each.weights for each in axes)]),
            np.ascontiguousarray(self._across[[axis for axis, _ in grid.cross]]),
            np.concatenate(matrices, axis=1),
        )
