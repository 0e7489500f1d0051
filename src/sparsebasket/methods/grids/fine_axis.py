"""The fine axis is an even grid at each date, whose spacing halves where the dates crowd."""

from functools import cached_property
from math import sqrt

import numpy as np

from sparsebasket.methods.grids import kernel
from sparsebasket.methods.grids.columns import Columns
from sparsebasket.methods.grids.stencil import STENCIL, stencil_tables
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN

# A spacing is at most this many standard deviations at maturity, however few the dates.
_WIDEST = 0.25


def in_spans(count: int) -> int:
    """Round a count up to whole spans."""
    return -(-count // SPAN) * SPAN


class Mesh:
    """A mesh holds the points in use at each date, out to `reach` standard deviations.

    `times` start with today, and `clock` is the axis's variance at each of them. The sizes are
    known at once, so that a grid's effort can be told before its tables are built.
    """

    def __init__(
        self, columns: Columns, times: Floats, clock: Floats, fineness: int, reach: float
    ) -> None:
        self._columns, self.times, self.clock = columns, times, clock
        self._lead = lead = columns.loadings[:, 0]
        # The spacing resolves the steps to and from a date, the last density, and the growth.
        self.steps = steps = clock[1:] - clock[:-1]
        shorter = np.concatenate([steps[:1], np.minimum(steps[:-1], steps[1:]), steps[-1:]])
        shorter[0] = shorter[1]
        widest = min(_WIDEST * sqrt(clock[-1]), 1 / max(np.abs(lead).max(), 1e-300))
        needed = np.minimum(np.sqrt(shorter), widest)
        doublings = np.log2(needed * (1.01 / needed.min())).astype(np.int64)
        in_use = np.bincount(doublings).nonzero()[0]  # each of these needs a table of factors
        self._spacings = needed.min() / 1.5 ** (fineness + 1) * 2.0**in_use
        spacings = self._spacings[table_of_date := in_use.searchsorted(doublings)]

        # What the holder receives has its value where its own measure drifts to.
        received = lead[columns.coefficients.max(axis=0) > 0]
        below, above = -received.min(initial=0), received.max(initial=0)
        spreads = reach * np.sqrt(clock)
        self._windows = windows = np.ones((len(times), kernel.FIELDS), dtype=np.int64)
        windows[:, kernel.FIRST] = -np.ceil((spreads + below * clock) / spacings) - STENCIL // 2
        windows[:, kernel.END] = np.ceil((spreads + above * clock) / spacings) + STENCIL // 2 + 1
        windows[:, kernel.TABLE] = table_of_date
        self._finer = np.minimum(spacings[1:], spacings[:-1])
        windows[1:, kernel.STRIDE] = spacings[1:] / self._finer
        windows[1:, kernel.STRIDE_BEFORE] = spacings[:-1] / self._finer
        halves = np.ceil((reach * np.sqrt(steps) + max(below, above) * steps) / self._finer)
        windows[1:, kernel.HALF_TAPS] = halves
        self.tap_counts = 2 * windows[1:, kernel.HALF_TAPS] + 1
        windows[1:, kernel.TAPS] = np.cumsum(self.tap_counts) - self.tap_counts

        lengths = windows[1:, kernel.END] - windows[1:, kernel.FIRST]
        self._lowest, self._highest = int(windows[:, 0].min()), int(windows[:, 1].max())
        margin = int(halves[spacings[1:] == spacings[:-1]].max())
        self._centre = margin - self._lowest
        self.width = in_spans(self._centre + self._highest + margin + 2 * SPAN)
        self.padded = in_spans(len(lead))
        self.points = int(lengths.sum())  # of one line, over all the dates
        self.tap_uses = float(lengths @ (2 * halves / windows[1:, kernel.STRIDE_BEFORE]))
        tables = len(self._spacings) * self.width
        self.doubles = max(max(tables, len(times)) * self.padded, int(self.tap_counts.sum()))

    @cached_property
    def axis(self) -> kernel.FineAxis:
        """These are the tables that the kernel reads."""
        columns, count = self._columns, len(self._lead)
        growths = np.zeros((len(self._spacings), self.padded))
        growths[:, :count] = self._spacings[:, None] * self._lead
        offsets = np.arange(-self._centre, self.width - self._centre)
        exponents = growths[:, :count, None] * offsets.clip(self._lowest, self._highest)
        factors = np.exp(np.minimum(exponents, 690))  # a table goes on beyond its dates' windows
        by_point = np.zeros((len(growths), self.width, self.padded))
        by_point[:, :, :count] = factors.transpose(0, 2, 1)
        coefficients = np.zeros((len(columns.coefficients), self.padded))
        coefficients[:, :count] = columns.coefficients
        levels = np.zeros((len(self.times), self.padded))
        convexity = self.clock[:, None] * (self._lead**2 / 2)
        levels[:, :count] = np.exp(columns.log_means(self.times) - convexity)
        windows = self._windows.copy()
        windows[:, : kernel.TABLE] += self._centre
        return kernel.FineAxis(
            len(self.times) - 1,
            self._centre,
            self.width,
            self.padded,
            count,
            len(coefficients),
            columns.leader,
            windows,
            self._taps(),
            levels,
            coefficients,
            growths,
            np.ascontiguousarray(factors[:, :count]),
            by_point,
            stencil_tables(),
        )

    def points_at(self, date: int) -> tuple[slice, Floats]:
        """Return where this date's points lie in a line, and their values of ξ₁."""
        first, end, table = self._windows[date, : kernel.TAPS]
        places = slice(first + self._centre, end + self._centre)
        return places, np.arange(first, end) * self._spacings[table]

    def moves(self) -> Floats:
        """Return the change of ξ₁ that each tap stands for, when it is applied forwards in time."""
        middles = self._windows[1:, kernel.TAPS] + self._windows[1:, kernel.HALF_TAPS]
        offsets = middles.repeat(self.tap_counts) - np.arange(self.tap_counts.sum())
        return offsets * self._finer.repeat(self.tap_counts)

    def _taps(self) -> Floats:
        """Return the Gaussian weights. A date's add up to its spacing, in units of the taps'."""
        taps = np.exp(self.moves() ** 2 * (-0.5 / self.steps).repeat(self.tap_counts))
        sums = np.add.reduceat(taps, self._windows[1:, kernel.TAPS])
        return taps * (self._windows[1:, kernel.STRIDE] / sums).repeat(self.tap_counts)
