"""The logarithms of the payoff's terms, in notionals, from one exercise date to the next."""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats, Singles
from sparsebasket.numerics.sobol import Sobol, normals

MOST_SUCCESSORS = 8192


class Process:
    """Date 0 is today, whether or not it counts."""

    def __init__(self, option: Option, generator: np.random.Generator) -> None:
        self.option = option
        self.times = np.concatenate([[0.0], option.contract.later_times])
        self.last = len(self.times) - 1
        self.steps = np.diff(self.times)
        self.discounts = np.exp(-option.rate * self.times)
        self.start = option.log_terms.astype(np.float32)
        self.drift = option.terms.mean_growth - option.terms.mean_covariance.diagonal() / 2
        # The factor that matters most has the first Sobol axis. Under the symmetric root of what
        # is left, each term keeps mostly to an axis of its own.
        factor = _main_factor(option)
        variances, vectors = np.linalg.eigh(option.terms.mean_covariance - np.outer(factor, factor))
        root = vectors * np.sqrt(np.maximum(variances, 0)) @ vectors.T
        self._factor, self._root = factor.astype(np.float32), root.astype(np.float32)
        if np.abs(root - np.diag(root.diagonal())).max() <= 1e-9 * root.max():
            self._root = self._root.diagonal().copy()
        self._sobol = Sobol(1 + len(factor), MOST_SUCCESSORS // 2, generator)

    def noise(self, count: int, generator: np.random.Generator) -> Singles:
        """Independent draws of a year's change about its mean."""
        shape = (count, 1 + len(self.start))
        return self._correlated(generator.standard_normal(shape, dtype=np.float32))

    def moves(self, k: int, noise: Singles) -> Singles:
        """From date k to the next."""
        step = self.steps[k]
        return noise * np.float32(step**0.5) + (self.drift * step).astype(np.float32)

    def successors(self, k: int, count: int, generator: np.random.Generator) -> Singles:
        """Moves from date k, each with the exact law. Any aligned run of them covers it evenly."""
        noise = self._correlated(
            normals(self._sobol.digits[: count // 2] ^ self._sobol.shift(generator))
        )
        return self.moves(k, np.stack([noise, -noise], axis=1).reshape(count, -1))

    def _correlated(self, draws: Singles) -> Singles:
        own = draws[:, 1:] * self._root if self._root.ndim == 1 else draws[:, 1:] @ self._root
        own += draws[:, :1] * self._factor
        return own


def _main_factor(option: Option) -> Floats:
    """A basket's own noise; or else what the first principal axis has beyond the second."""
    covariance = option.terms.mean_covariance
    if option.kind.is_basket:
        shares = option.terms.today / np.abs(option.terms.today).sum()
        if (variance := shares @ covariance @ shares) > 1e-6 * covariance.max():
            return covariance @ shares / np.sqrt(variance)
    variances, vectors = np.linalg.eigh(covariance)
    return vectors[:, -1] * np.sqrt(np.diff(variances, prepend=0)[-1].clip(min=0))
