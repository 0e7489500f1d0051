"""The logarithms of the payoff's terms, in notionals, from one exercise date to the next."""

import numpy as np

from sparsebasket.methods.primal_dual.simulation import MOST_SUCCESSORS
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats, Singles
from sparsebasket.numerics.sobol import Sobol, normals


class Noise:
    """A noise turns independent normals into ones with a given covariance.

    The factor that matters most takes the first normal, which is the best spread of a Sobol point.
    Under the symmetric root of what is left, each coordinate keeps mostly to a normal of its own.
    `shares` are the weights of a basket, if the coordinates make one.
    """

    def __init__(self, covariance: Floats, shares: Floats | None = None) -> None:
        factor = _main_factor(covariance, shares)
        variances, vectors = np.linalg.eigh(covariance - np.outer(factor, factor))
        root = vectors * np.sqrt(np.maximum(variances, 0)) @ vectors.T
        self._factor, self._root = factor.astype(np.float32), root.astype(np.float32)
        if np.abs(root - np.diag(root.diagonal())).max() <= 1e-9 * root.max():
            self._root = self._root.diagonal().copy()

    def draw(self, count: int, generator: np.random.Generator) -> Singles:
        shape = (count, 1 + len(self._factor))
        return self.of(generator.standard_normal(shape, dtype=np.float32))

    def of(self, draws: Singles) -> Singles:
        own = draws[:, 1:] * self._root if self._root.ndim == 1 else draws[:, 1:] @ self._root
        own += draws[:, :1] * self._factor
        return own


class Process:
    """The process moves the terms' logarithms as the market says. Date 0 is today."""

    def __init__(self, option: Option, generator: np.random.Generator) -> None:
        self.option, terms = option, option.terms
        self.times = np.concatenate([[0.0], option.contract.later_times])
        self.last = len(self.times) - 1
        self.steps = np.diff(self.times)
        self.discounts = option.market.discount(0, self.times)
        self.start = option.log_terms.astype(np.float32)
        # These two are for a year, averaged over the option's life.
        self.drift = terms.mean_growth - terms.mean_covariance.diagonal() / 2
        shares = terms.today / np.abs(terms.today).sum() if option.kind.is_basket else None
        self.mean_noise = Noise(terms.mean_covariance, shares)

        self._drifts = option.market.drift(self.times[:-1], self.times[1:]) @ terms.exponents.T
        self._noises = [self.mean_noise] * self.last
        if np.ptp(option.market.volatilities, axis=0).any():
            covariances = map(terms.covariance, self.times[:-1], self.times[1:])
            steps = zip(covariances, self.steps, strict=True)
            self._noises = [Noise(each / step, shares) for each, step in steps]
        self._sobol = Sobol(1 + len(self.start), MOST_SUCCESSORS // 2, generator)

    def moves(self, k: int, count: int, generator: np.random.Generator) -> Singles:
        """Return independent moves from date k to the next."""
        return self._over_step(k, self._noises[k].draw(count, generator))

    def successors(self, k: int, count: int, generator: np.random.Generator) -> Singles:
        """Return moves in opposite pairs, each with the exact law. Any aligned run covers it."""
        digits = self._sobol.digits[: count // 2] ^ self._sobol.shift(generator)
        noise = self._noises[k].of(normals(digits))
        return self._over_step(k, np.stack([noise, -noise], axis=1).reshape(count, -1))

    def spread(self, k: int) -> tuple[Singles, Singles]:
        """Return the mean at date k, and each term's deviation over what `mean_noise` gives."""
        option, time = self.option, self.times[k]
        variances = option.market.durations(0, time) @ option.terms.variances
        usual = time * option.terms.mean_covariance.diagonal()
        stretch = np.sqrt(np.divide(variances, usual, out=np.ones_like(usual), where=usual > 0))
        centre = self.start + option.terms.growth(0, time) - variances / 2
        return centre.astype(np.float32), stretch.astype(np.float32)

    def _over_step(self, k: int, noise: Singles) -> Singles:
        return noise * np.float32(self.steps[k] ** 0.5) + self._drifts[k].astype(np.float32)


def _main_factor(covariance: Floats, shares: Floats | None) -> Floats:
    """Return a basket's own noise, or else what the first principal axis has beyond the second."""
    if shares is not None and (variance := shares @ covariance @ shares) > 1e-6 * covariance.max():
        return covariance @ shares / np.sqrt(variance)
    variances, vectors = np.linalg.eigh(covariance)
    return vectors[:, -1] * np.sqrt(np.diff(variances, prepend=0)[-1].clip(min=0))
