"""Quasi-Monte Carlo gives a basket's European price where the cross axes converge slowly.

Sobol points cover the cross axes. Each point is then integrated along the fine axis by the
trapezoidal rule, as two matrix products. The rule has all of that axis's variance but a sliver,
which one more Sobol coordinate supplies: that moves the kink about, and averages its error away.
"""

from math import sqrt

import numpy as np

from sparsebasket.methods.grids.refinement import Estimate
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.sobol import Digits, Sobol, normals
from sparsebasket.numerics.threads import in_parallel, serial_blas

_SCRAMBLINGS = 16
_BLOCK = 1024  # points, each with its mirror image
_STANDARD_ERRORS = 3
# These are in standard deviations. A spacing of 1.1 slivers leaves the axis Gaussian to 1e-7.
_SLIVER, _SPACING, _REACH = 0.25, 0.275, 6.0
# The error is taken to fall as this power of the points, a little faster than Monte Carlo's.
_ORDER = 0.6
# Single precision leaves this relative error, however many points there are.
_ROUNDING = 2e-6


class EuropeanIntegral:
    """This is an integral that can be extended. Its `estimate` is of the price and the deltas."""

    def __init__(self, option: Option, loadings: Floats) -> None:
        self._option, time = option, option.maturity
        lead = loadings[:, 0] * sqrt(time)
        across = np.vstack([_SLIVER * lead, loadings[:, 1:].T * sqrt(time)])
        lead = lead * sqrt(1 - _SLIVER**2)
        x = np.arange(lead.min(initial=0) - _REACH, lead.max(initial=0) + _REACH, _SPACING)
        weights = np.exp(-(x**2) / 2) / np.exp(-(x**2) / 2).sum()
        along = np.exp(np.outer(lead, x) - lead[:, None] ** 2 / 2)
        self._forwards = option.terms.forwards(time)
        # Single precision is twice as fast, and its rounding averages out.
        self._across = across.astype(np.float32)
        self._convexity = (np.sum(across**2, axis=0) / 2).astype(np.float32)
        gains = option.kind.side * self._forwards[:, None] * along / option.notional
        self._gains = gains.astype(np.float32)
        self._weights = np.column_stack([(along * weights).T, weights]).astype(np.float32)

        generator = np.random.default_rng(0)
        sequences = [Sobol(len(across), _BLOCK, generator) for _ in range(_SCRAMBLINGS)]
        self._streams = [(each, each.shift(generator)) for each in sequences]
        self._sums = np.zeros((_SCRAMBLINGS, 5, len(lead)))
        self._blocks = 0
        self._block_effort = (
            _SCRAMBLINGS * _BLOCK * (len(lead) * (80 + len(lead) / 4) + 10 * len(x))
        )
        self.extend()

    @property
    def effort(self) -> float:
        """This is the effort so far, in the grids' units."""
        return self._blocks * self._block_effort

    def error_at(self, effort: float) -> Floats:
        """Return the error that this much effort in all is expected to leave."""
        rounding = _ROUNDING * np.abs(self.estimate.solution)
        return rounding + (self.estimate.error - rounding) * (self.effort / effort) ** _ORDER

    def extend(self) -> None:
        """Double the points at first, and then add them in steps of a quarter or so."""
        count = max(1 << self._blocks.bit_length() >> (1 if self._blocks < 16 else 3), 2)
        blocks = range(self._blocks, self._blocks + count)
        with serial_blas():
            self._sums += in_parallel(lambda stream: self._sum(*stream, blocks), self._streams)
        self._blocks += count
        means = self._sums.transpose(1, 0, 2) / (2 * _BLOCK * self._blocks)
        chances, paid, factors, products, squares = means
        # Each term's factor has the mean 1, and is a control for what that term pays.
        variances = squares.mean(axis=0) - factors.mean(axis=0) ** 2
        covariances = products.mean(axis=0) - paid.mean(axis=0) * factors.mean(axis=0)
        betas = np.clip(covariances / np.maximum(variances, 1e-12), 0, 1)
        option = self._option
        scale = option.kind.side * option.market.discount(0, option.maturity)
        slopes = scale * self._forwards * (paid - betas * (factors - 1))
        prices = slopes.sum(axis=1) - scale * option.strike * chances[:, 0]
        runs = np.column_stack([prices, option.terms.delta(slopes)])
        error = _STANDARD_ERRORS * runs.std(axis=0, ddof=1) / sqrt(_SCRAMBLINGS)
        error += _ROUNDING * np.abs(runs.mean(axis=0))
        self.estimate = Estimate(runs.mean(axis=0), error, "integral")

    def _sum(self, sequence: Sobol, shift: Digits, blocks: range) -> Floats:
        """Return the sums over these blocks of points that `extend` needs, by term."""
        option, sums = self._option, np.zeros(self._sums.shape[1:])
        threshold = option.kind.side * option.strike / option.notional
        ones = np.ones(2 * _BLOCK, dtype=np.float32)
        for number in blocks:
            shocks = normals(sequence.block(number, shift)) @ self._across
            factors = np.exp(np.vstack([shocks, -shocks]) - self._convexity)
            chances = (factors @ self._gains > threshold).astype(np.float32) @ self._weights
            paid = factors * chances[:, :-1]
            sums[0] += chances[:, -1].sum(dtype=float)
            sums[1:] += [ones @ each for each in (paid, factors, paid * factors, factors**2)]
        return sums
