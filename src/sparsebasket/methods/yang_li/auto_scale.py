"""`scale: auto` fits the tanh map to the market: its centre, and its scale on each axis.

It is this project's, and not in the paper. docs/methods/basket-axes.md has the equations.
"""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# On an axis, the map is tanh(steepness · y), with y in standard deviations at maturity. The two
# constants were the best of a search over random puts on unequal assets at level 5, on other seeds
# than the benchmark's. The error changes little within a tenth of either.
STEEPNESS = 0.7  # on the axis that moves the basket most
EFFECT_EXPONENT = 0.25  # the others are flatter, by this power of their effect on the basket
# An axis that does not move the basket would get the steepness 0, and its nodes would be infinite.
LEAST_SHARE_OF_STEEPNESS = 0.05
# An axis with no variance is taken to have this share of the largest standard deviation.
LEAST_SHARE_OF_DEVIATION = 1e-4
# A term exp(a·x) of the payoff is (1 − z)^(−a/2L) near the cube's face z = 1. With L ≥ a/2, the
# bubble's factor 1 − z keeps that bounded, as a call needs.
LEAST_SCALE_BY_SLOPE = 0.5


def centre_at_maturity(option: Option) -> Floats:
    """Return the log-returns at which the nodes are densest at maturity.

    The value bends most at the strike. So the centre goes from the median along the likeliest
    way towards the strike, but by at most one standard deviation, to stay where the paths are.
    """
    terms, maturity = option.terms, option.maturity
    median = option.market.drift(0, maturity)
    if not option.kind.is_basket:
        return median
    sizes = terms.today * np.exp(terms.exponents @ median)
    gradient = sizes @ terms.exponents
    covariances = option.market.covariance(0, maturity) @ gradient
    variance = gradient @ covariances
    if variance <= 0:
        return median
    deviation = np.sqrt(variance)
    distance = np.clip((option.strike - sizes.sum()) / deviation, -1, 1)
    return median + distance * covariances / deviation


def auto_scale(option: Option, axes: Floats, variances: Floats) -> Floats:
    """Return the scale L of each axis, given the yearly variances along the axes."""
    deviations = np.sqrt(variances * option.maturity)
    deviations = np.maximum(deviations, LEAST_SHARE_OF_DEVIATION * deviations.max())
    slopes = option.terms.exponents @ axes
    steepness = np.full(option.assets, STEEPNESS)
    if option.kind.is_basket:
        effects = _effects(option.terms.today, slopes * deviations)
        shares = (effects / effects.max()) ** EFFECT_EXPONENT
        steepness *= np.maximum(shares, LEAST_SHARE_OF_STEEPNESS)
    return np.maximum(steepness / deviations, LEAST_SCALE_BY_SLOPE * np.abs(slopes).max(axis=0))


def _effects(sizes: Floats, loadings: Floats) -> Floats:
    """Return how far one standard deviation of each axis moves the basket, to second order."""
    gradient = sizes @ loadings
    hessian = loadings.T * sizes @ loadings
    return np.sqrt(gradient**2 + (hessian**2).sum(axis=0))
