"""These are the axes of `axes: basket`. They are this project's, and not in the paper.

docs/methods/basket-axes.md has the equations.
"""

import numpy as np

from sparsebasket.methods.loadings import aligned_loadings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.eigenvectors import principal_axes, with_fixed_signs


def basket_axes(option: Option) -> tuple[Floats, Floats]:
    """Return the yearly variances of independent coordinates, and their axes as unit columns.

    The first axes are those of the aligned grids, which lead with the basket's gradient. If the
    payoff has fewer random terms than there are assets, as a geometric basket has, the rest are
    the principal axes of what is left.
    """
    covariance = option.market.covariance(0, 1)
    # Each row reads one of the aligned grids' Brownian motions off the log-prices.
    readers = np.linalg.pinv(aligned_loadings(option)) @ option.terms.exponents
    loadings = covariance @ readers.T
    count = len(readers)
    # The rest must leave those motions alone. So the readers' own directions get a variance above
    # all others, which sorts them first, and are dropped.
    projection = np.linalg.pinv(readers) @ readers
    left = covariance - loadings @ loadings.T + 2 * np.trace(covariance) * projection
    other_variances, others = principal_axes((left + left.T) / 2)

    lengths = np.linalg.norm(loadings, axis=0)
    axes = np.column_stack([with_fixed_signs(loadings / lengths), others[:, count:]])
    return np.concatenate([lengths**2, other_variances[count:]]), axes
