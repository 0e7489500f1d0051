"""The European price of a basket by quasi-Monte Carlo, for where the cross axes converge slowly.

Sobol points cover the cross axes. Each point is then integrated along the fine axis by the
trapezoidal rule, as two matrix products. The rule has all of that axis's variance but a sliver,
which one more Sobol coordinate supplies: that moves the kink about, and averages its error away.
"""

from math import sqrt

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from sparsebasket.contract.option import Option
from sparsebasket.methods.tensor_grid.accuracy import Estimate
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.threads import in_parallel, serial_blas

_SCRAMBLINGS = 16
_BATCH = 512  # points, each with its mirror image
_STANDARD_ERRORS = 3
# In standard deviations. A spacing of 1.1 slivers leaves the axis Gaussian to 1e-7.
_SLIVER, _SPACING, _REACH = 0.25, 0.275, 6.0
# The error is taken to fall as the points to this power.
_ORDER = 0.6


class EuropeanIntegral:
    """Its estimate is of the price, followed by the deltas."""

    def __init__(self, option: Option, loadings: Floats) -> None:
        self._option, time = option, option.maturity
        lead = loadings[:, 0] * sqrt(time)
        self._across = np.vstack([_SLIVER * lead, loadings[:, 1:].T * sqrt(time)])
        self._convexity = np.sum(self._across**2, axis=0) / 2
        lead = lead * sqrt(1 - _SLIVER**2)
        x = np.arange(lead.min(initial=0) - _REACH, lead.max(initial=0) + _REACH, _SPACING)
        self._weights = np.exp(-(x**2) / 2) / np.exp(-(x**2) / 2).sum()
        self._along = np.exp(np.outer(lead, x) - lead[:, None] ** 2 / 2)
        self._forwards = option.terms_today * np.exp(option.term_growth * time)
        self._sequences = [qmc.Sobol(len(self._across), rng=seed) for seed in range(_SCRAMBLINGS)]
        self._sums = np.zeros((_SCRAMBLINGS, 5, len(lead)))
        self._batches = 0
        self._batch_effort = _SCRAMBLINGS * _BATCH * (len(lead) * (330 + len(lead)) + 20 * len(x))
        self.double()

    @property
    def effort(self) -> float:
        """So far, in the grids' units."""
        return self._batches * self._batch_effort

    def effort_for(self, allowed: Floats) -> float:
        """What it is likely to take in all."""
        return self.effort * max(np.max(self.estimate.error / allowed), 1) ** (1 / _ORDER)

    def double(self) -> None:
        batches = max(self._batches, 1)
        with serial_blas():
            self._sums += in_parallel(lambda each: self._sum(each, batches), self._sequences)
        self._batches += batches
        means = self._sums.transpose(1, 0, 2) / (2 * _BATCH * self._batches)
        chances, paid, factors, products, squares = means
        # Each term's factor has the mean 1, and is a control for what that term pays.
        variances = squares.mean(axis=0) - factors.mean(axis=0) ** 2
        covariances = products.mean(axis=0) - paid.mean(axis=0) * factors.mean(axis=0)
        betas = np.clip(covariances / np.maximum(variances, 1e-12), 0, 1)
        option = self._option
        scale = option.kind.side * np.exp(-option.rate * option.maturity)
        slopes = scale * self._forwards * (paid - betas * (factors - 1))
        prices = slopes.sum(axis=1) - scale * option.strike * chances[:, 0]
        runs = np.column_stack([prices, option.delta(slopes)])
        error = _STANDARD_ERRORS * runs.std(axis=0, ddof=1) / sqrt(_SCRAMBLINGS)
        self.estimate = Estimate(runs.mean(axis=0), error)

    def _sum(self, sequence: qmc.Sobol, batches: int) -> Floats:
        option, sums = self._option, np.zeros(self._sums.shape[1:])
        levels = option.kind.side * self._forwards[:, None] * self._along
        weighted = (self._along * self._weights).T
        for _ in range(batches):
            shocks = ndtri(sequence.random(_BATCH) + 0.5 / sequence.maxn) @ self._across
            factors = np.exp(shocks - self._convexity)
            factors = np.vstack([factors, np.exp(-2 * self._convexity) / factors])
            pays = (factors @ levels > option.kind.side * option.strike).astype(float)
            paid = factors * (pays @ weighted)
            sums[0] += np.sum(pays @ self._weights)
            sums[1:3] += paid.sum(axis=0), factors.sum(axis=0)
            sums[3:] += [np.einsum("ni,ni->i", factors, each) for each in (paid, factors)]
        return sums
