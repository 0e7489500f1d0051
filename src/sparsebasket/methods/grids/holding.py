"""The value of holding on is tabulated on a grid at every exercise date, and interpolated.

A pricing grid starts as one point, today's spots. Here the clock gets a *head start*, as if the
assets had been moving before today, so that even today's table covers a region. A state is looked
up in the first of three places that has it:

1. the near tables, which cover wherever the spots are likely to go;
2. the far tables, which are four times as wide and less accurate, and are built when first needed;
3. the best of a few European options on the later dates, which is a lower bound.
"""

from functools import cached_property
from itertools import product
from math import sqrt
from typing import NamedTuple
from warnings import warn

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebasket.methods.grids.axes import oblique_loadings
from sparsebasket.methods.grids.clock import clock_at
from sparsebasket.methods.grids.cross_axis import cross_axis
from sparsebasket.methods.grids.fine_axis import Mesh
from sparsebasket.methods.grids.solver import Frame, Grid, Solver
from sparsebasket.methods.loadings import aligned_loadings
from sparsebasket.model.bounds import is_deterministic, is_never_exercised_early
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.numerics.arrays import Booleans, Floats, Indices, Singles

# These are the head starts of the near and the far tables, in maturities.
_NEAR, _FAR = 0.5, 8.0
# These radii are in standard deviations of the clock with its head start. The tables are refined
# until they hold within the first, which is 4 of the spots' own at maturity. They are used within
# the second, beyond which Hermite interpolation is noisy.
_CHECKED, _USED = 3.3, 4.2
# One grid's tables take no more than about 10 s and 240 MB.
_MOST_EFFORT, _MOST_VALUES = 1e11, 6e7
_STENCIL = 6  # points along each axis, for the interpolation
_CHUNK = 2048  # states at a time, so that their stencils stay in the cache


class GridHoldingValue(HoldingValue):
    """This is the grids' value of holding on. Its `tolerance` is relative to the notional."""

    def __init__(self, option: Option, tolerance: float) -> None:
        self._option, self._tolerance = option, tolerance
        self._times = np.concatenate([[0.0], option.contract.later_times])
        if is_deterministic(option):
            self._clock = np.zeros_like(self._times)
            return
        self._clock = clock_at(option, self._times)
        self._loadings = (aligned_loadings if option.kind.is_basket else oblique_loadings)(option)
        self._near, error = _refined(_Tabulator(option, self._loadings, _NEAR), tolerance)
        if error > tolerance:
            cause = "finer grids would take too much time or memory"
            off_by = f"{error * option.notional:.2g}" if error < np.inf else "an unknown amount"
            warn(f"the holding values may be off by {off_by}: {cause}", stacklevel=4)

    def __call__(self, time: float, states: Floats) -> Floats:
        option, date = self._option, int(np.abs(self._times - time).argmin())
        logs = np.log(np.maximum(states, 1e-300)) - np.log(option.spot)
        # A term's *surprise* is the logarithm of its value over its forward.
        surprises = logs @ option.terms.exponents.T - option.terms.growth(0, self._times[date])
        chunks = np.array_split(surprises.clip(-400, 400), len(states) // _CHUNK + 1)
        values = np.concatenate([self._worth_today(date, each) for each in chunks])
        return values / option.market.discount(0, self._times[date])

    def stops(self, time: float, states: Floats, payoffs: Floats) -> Booleans:
        # Deep in the money, the two values can tie, and then rounding must not decide.
        if is_never_exercised_early(self._option):
            return np.zeros(len(states), dtype=bool)
        stops = payoffs > 0
        stops[stops] = payoffs[stops] >= self(time, states[stops])
        return stops

    def _worth_today(self, date: int, surprises: Floats) -> Floats:
        # While the clock stands still, the value keeps the payoff's kinks, and needs no table.
        best, last = np.zeros(len(surprises)), len(self._times) - 1
        while date < last and self._clock[date + 1] == self._clock[date]:
            date += 1
            best = np.maximum(best, self._pays(date, np.exp(surprises)))
        if date == last:
            return best
        values = self._near.at(date, surprises)
        for further in (self._in_far_tables, self._best_european):
            if (is_outside := np.isnan(values)).any():
                values[is_outside] = further(date, surprises[is_outside])
        return np.maximum(best, values)

    def _in_far_tables(self, date: int, surprises: Floats) -> Floats:
        return self._far.at(date, surprises) if self._far else np.full(len(surprises), np.nan)

    @cached_property
    def _far(self) -> "_Tables | None":
        """Beyond a spread of 1, the near tables are wide enough, and these would lose digits."""
        largest = np.linalg.norm(self._loadings, axis=1).max()
        if largest * sqrt(self._option.maturity) > 1:
            return None
        # A singular covariance leaves directions in which nothing moves. They get axes here.
        still = largest * np.linalg.svd(self._loadings)[0][:, self._loadings.shape[1] :]
        tabulator = _Tabulator(self._option, self._loadings, _FAR, still)
        return _refined(tabulator, 10 * self._tolerance, _MOST_EFFORT / 30)[0]

    def _best_european(self, date: int, surprises: Floats) -> Floats:
        axes = self._loadings.shape[1]
        rule = cross_axis(6 // axes, reach=6)  # which makes about a hundred points in all
        shocks = np.array(list(product(rule.nodes, repeat=axes))) @ self._loadings.T
        weights = np.prod(list(product(rule.weights, repeat=axes)), axis=1)
        values, weights = [], weights / weights.sum()
        for later in date + np.unique(np.geomspace(1, len(self._times) - 1 - date, 5).round()):
            factors = np.exp(shocks * sqrt(self._clock[int(later)] - self._clock[date]))
            ratios = np.exp(surprises)[:, None] * (factors / (weights @ factors))
            values.append(self._pays(int(later), ratios) @ weights)
        return np.max(values, axis=0)

    def _pays(self, date: int, ratios: Floats) -> Floats:
        """Return the discounted payoff, where the terms are these multiples of their forwards."""
        option, time = self._option, self._times[date]
        level = option.kind.combine(option.terms.forwards(time) * ratios)
        gain = option.kind.side * (level - option.strike)
        return option.market.discount(0, time) * np.maximum(gain, 0)


class _Table(NamedTuple):
    """A table holds one date's values, discounted to today and in notionals."""

    values: Singles  # by axis, the last one first
    nodes: list[Floats]  # by axis, in standard deviations
    centre: Floats  # the terms' surprises at the middle node
    loadings: Floats  # by term and axis, for one standard deviation

    def at(self, places: Floats) -> Floats:
        """Interpolate at these places, which are by state and axis."""
        stencils = [_stencils(*each) for each in zip(self.nodes, places.T, strict=True)]
        windows = sliding_window_view(self.values, [_STENCIL] * len(stencils))
        block = windows[tuple(starts for starts, _ in reversed(stencils))]
        for _, weights in stencils:
            block = np.einsum("n...i,ni->n...", block, weights)
        return block

    def locate(self, surprises: Floats) -> tuple[Floats, Booleans]:
        """Return each state's place on the axes, and whether the table may be used there."""
        offsets = surprises - self.centre
        places = offsets @ np.linalg.pinv(self.loadings).T
        is_on_the_axes = np.abs(offsets - places @ self.loadings.T).max(axis=1) < 1e-5
        return places, is_on_the_axes & (np.sum(places**2, axis=1) <= _USED**2)


class _Tables(NamedTuple):
    by_date: list[_Table]  # from today to the last date but one
    notional: float

    def at(self, date: int, surprises: Floats) -> Floats:
        """Return the values, discounted to today. A state that the table lacks gets NaN."""
        table, values = self.by_date[date], np.full(len(surprises), np.nan)
        places, is_inside = table.locate(surprises)
        values[is_inside] = self.notional * table.at(places[is_inside])
        return values


class _Tabulator(Solver):
    """This solver's first step is the head start, so its first date is today."""

    def __init__(
        self, option: Option, moving: Floats, head_start: float, still: Floats | None = None
    ) -> None:
        self._head_start, self._moving = head_start * option.maturity, moving
        loadings = moving if still is None else np.hstack([moving, still])
        super().__init__(option, Frame(loadings), tolerance=1e-4)
        # This undoes the head start's convexity, so that today's spots are the middle node.
        lift = np.sum(self.columns.loadings**2, axis=1) * self._head_start / 2
        self.columns = self.columns._replace(log_start=self.columns.log_start + lift)

    def tables(self, grid: Grid) -> _Tables:
        mesh, passes, tables = self.mesh(grid), self.passes(grid), []
        cross = [self.axis(*each).nodes for each in grid.cross]
        for date in passes.backward_by_dates():
            places, points = mesh.points_at(date)
            clocks = [mesh.clock, *(self._cross_clock(axis, mesh) for axis, _ in grid.cross)]
            spreads = np.sqrt([each[date] for each in clocks])
            nodes = [points / spreads[0], *cross]
            kept = [_in_use(each) for each in nodes]
            values = passes.values(date)[:, places].reshape([len(each) for each in reversed(nodes)])
            values = values[tuple(reversed(kept))].astype(np.float32)
            centre = np.sum(self._moving**2, axis=1) * (self._head_start - mesh.clock[date]) / 2
            nodes = [each[keep] for each, keep in zip(nodes, kept, strict=True)]
            tables.append(_Table(values, nodes, centre, self.frame.loadings * spreads))
        return _Tables(tables[::-1], self.option.notional)

    def stored(self, grid: Grid) -> float:
        """Return about how many values the tables of this grid would hold."""
        nodes = (self.axis(*each).nodes for each in grid.cross)
        lines = np.prod([len(each[_in_use(each)]) for each in nodes])
        return float(lines * self.mesh(grid).points * _USED / self._reach)

    def _times(self, dates: int) -> Floats:
        return np.concatenate([[0.0], super()._times(dates)])

    def _clock(self, times: Floats, fineness: int) -> Floats:
        return np.concatenate([[0.0], self._head_start + super()._clock(times[1:], fineness)])

    def _last_clock(self) -> float:
        return self._head_start + self.option.maturity

    def _cross_clock(self, axis: int, mesh: Mesh) -> Floats:
        is_still = 1 + axis >= self._moving.shape[1]
        return np.minimum(mesh.clock, self._head_start) if is_still else mesh.clock


def _refined(
    tabulator: _Tabulator, tolerance: float, most_effort: float = _MOST_EFFORT
) -> tuple[_Tables, float]:
    """Raise the level of the least settled axis until none changes the values by the tolerance.

    Return the tables, and the largest of the last changes, in notionals.
    """

    def grid_of(levels: Indices) -> Grid:
        return Grid(0, int(levels[0]), tuple(enumerate(levels[1:].tolist())))

    axes = tabulator.frame.loadings.shape[1]
    levels, changes = np.array([0] + [3] * (axes - 1)), np.full(axes, np.inf)
    tables, is_open = tabulator.tables(grid_of(levels)), np.ones(axes, dtype=bool)
    probes = np.random.default_rng(0).standard_normal((400, axes + 2))
    # Dropping two coordinates of points on a sphere leaves them uniform in a ball.
    probes = _CHECKED * probes[:, :axes] / np.linalg.norm(probes, axis=1, keepdims=True)
    times = tabulator.mesh(grid_of(levels)).times[1:]
    # The table of a date from which the clock stands still has kinks, and is never used.
    used = np.flatnonzero(np.diff(clock_at(tabulator.option, times)))
    dates = used[np.unique(np.linspace(0, len(used) - 1, 12).astype(int))]
    before = np.array([tables.by_date[date].at(probes) for date in dates])
    while np.any(is_open & (changes > tolerance / 2)):
        axis = int(np.argmax(np.where(is_open, changes, 0)))
        finer = grid_of(raised := levels + (np.arange(axes) == axis))
        if tabulator.effort_of([finer]) > most_effort or tabulator.stored(finer) > _MOST_VALUES:
            is_open[axis] = False
            continue
        candidate = tabulator.tables(finer)
        now = np.array([candidate.by_date[date].at(probes) for date in dates])
        # A call can be worth thousands of notionals, of which single precision holds no 1e-4.
        changes[axis] = np.max(np.abs(now - before) / np.maximum(np.abs(now) / 10, 1))
        # The fine axis converges so fast that a small change is the whole error of the coarser one.
        if axis or changes[axis] > tolerance / 4:
            levels, tables, before = raised, candidate, now
    return tables, float(changes.max())


def _in_use(nodes: Floats) -> slice:
    """Return the range of the nodes that interpolation within the tables' radius reads."""
    first, end = np.searchsorted(nodes, [-_USED, _USED])
    return slice(max(first - _STENCIL // 2, 0), end + _STENCIL // 2)


def _stencils(nodes: Floats, places: Floats) -> tuple[Indices, Floats]:
    """Return the first of the nodes around each place, and those nodes' Lagrange weights."""
    starts = (np.searchsorted(nodes, places) - _STENCIL // 2).clip(0, len(nodes) - _STENCIL)
    windows = sliding_window_view(nodes, _STENCIL)
    divisors = np.prod(windows[:, :, None] - windows[:, None, :] + np.eye(_STENCIL), axis=2)
    gaps = places[:, None] - windows[starts]
    gaps[gaps == 0] = 1e-30
    return starts, gaps.prod(axis=1, keepdims=True) / (gaps * divisors[starts])
