"""The fine axis: an even grid at each date, whose spacing halves where the dates crowd."""

from functools import cached_property
from math import sqrt

import numpy as np

from sparsebasket.methods.grids import kernel
from sparsebasket.methods.grids.columns import Columns
from sparsebasket.methods.grids.stencil import STENCIL, stencil_tables
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN


def in_spans(count: int) -> int:
    return -(-count // SPAN) * SPAN


class Mesh:
    """The points in use at each of `times`, which start with 0."""

    def __init__(self, columns: Columns, times: Floats, fineness: int, reach: float) -> None:
        self._columns, self.times = columns, times
        self._lead = lead = columns.loadings[:, 0]
        # The spacing resolves the steps to and from a date, the last density, and the growth.
        steps = np.empty(len(times))
        steps[1:] = times[1:] - times[:-1]
        steps[1:-1] = np.minimum(steps[1:-1], steps[2:])
        steps[0] = steps[1]
        widest = min(sqrt(times[-1]) / 4, 1 / max(np.abs(lead).max(), 1e-300))
        needed = np.minimum(np.sqrt(steps), widest)
        doublings = np.log2(needed * (1.01 / needed.min())).astype(np.int64)
        self._spacings = (
            needed.min() / 1.5 ** (fineness + 1) * 2.0 ** np.arange(doublings.max() + 1)
        )
        spacings = self._spacings[doublings]

        # What the holder receives has its value where its own measure drifts to.
        received = lead[: columns.paying][columns.coefficients.max(axis=0) > 0]
        below, above = -received.min(initial=0), received.max(initial=0)
        spreads = reach * np.sqrt(times)
        self._windows = windows = np.ones((len(times), kernel.FIELDS), dtype=np.int64)
        windows[:, kernel.FIRST] = -np.ceil((spreads + below * times) / spacings) - STENCIL // 2
        windows[:, kernel.END] = np.ceil((spreads + above * times) / spacings) + STENCIL // 2 + 1
        windows[:, kernel.TABLE] = doublings
        self._finer = np.minimum(spacings[1:], spacings[:-1])
        windows[1:, kernel.STRIDE] = spacings[1:] / self._finer
        windows[1:, kernel.STRIDE_BEFORE] = spacings[:-1] / self._finer
        ticks = times[1:] - times[:-1]
        halves = np.ceil((reach * np.sqrt(ticks) + max(below, above) * ticks) / self._finer)
        windows[1:, kernel.HALF_TAPS] = halves
        self._half = int(halves.max())

        lengths = windows[1:, kernel.END] - windows[1:, kernel.FIRST]
        self._lowest, self._highest = int(windows[:, 0].min()), int(windows[:, 1].max())
        margin = int(halves[spacings[1:] == spacings[:-1]].max())
        self._centre = margin - self._lowest
        self.width = in_spans(self._centre + self._highest + margin + 2 * SPAN)
        self.padded = in_spans(len(lead))
        self.points = int(lengths.sum())  # of one line, over all the dates
        self.tap_uses = float(lengths @ (2 * halves / windows[1:, kernel.STRIDE_BEFORE]))
        tables = len(self._spacings) * self.width
        self.doubles = max(tables * self.padded, len(times) * max(2 * self._half, self.padded))

    @cached_property
    def axis(self) -> kernel.FineAxis:
        columns, count = self._columns, len(self._lead)
        growths = np.zeros((len(self._spacings), self.padded))
        growths[:, :count] = self._spacings[:, None] * self._lead
        offsets = np.arange(-self._centre, self.width - self._centre)
        exponents = growths[:, :count, None] * offsets.clip(self._lowest, self._highest)
        factors = np.exp(np.minimum(exponents, 690))  # a table goes on beyond its dates' windows
        by_point = np.zeros((len(growths), self.width, self.padded))
        by_point[:, :, :count] = factors.transpose(0, 2, 1)
        coefficients = np.zeros((len(columns.coefficients), self.padded))
        coefficients[:, : columns.paying] = columns.coefficients
        levels = np.zeros((len(self.times), self.padded))
        drifts = self.times[:, None] * (columns.growth - self._lead**2 / 2)
        levels[:, :count] = np.exp(columns.log_start + drifts)
        windows = self._windows.copy()
        windows[:, : kernel.TABLE] += self._centre
        return kernel.FineAxis(
            len(self.times) - 1,
            self._centre,
            self.width,
            self.padded,
            columns.paying,
            len(coefficients),
            columns.leader,
            2 * self._half + 1,
            windows,
            self._taps(),
            levels,
            coefficients,
            growths,
            np.ascontiguousarray(factors[:, : columns.paying]),
            by_point,
            stencil_tables(),
        )

    def _taps(self) -> Floats:
        """By date. Each row sums to the spacing of its date, in units of the taps'."""
        halves = self._windows[1:, kernel.HALF_TAPS, None]
        offsets = np.arange(2 * self._half + 1) - halves
        rates = (self._finer**2 / (2 * (self.times[1:] - self.times[:-1])))[:, None]
        taps = np.zeros((len(self.times), offsets.shape[1]))
        np.exp(-rates * offsets**2, out=taps[1:], where=offsets <= halves)
        taps[1:] *= (self._windows[1:, kernel.STRIDE] / taps[1:].sum(axis=1))[:, None]
        return taps
