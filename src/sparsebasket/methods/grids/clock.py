"""Volatility curves of one shape are a change of clock.

The terms' covariance from today to time t is then their mean yearly covariance times τ(t), where
the *clock* τ runs from 0 to the maturity. The grids' axes are Brownian motions in τ. In a constant
market, τ is the time itself.
"""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# A standstill from today has nothing to borrow from, so the clock gains this part of the slowest
# speed. A line is short while the clock is near 0, so the part can be tiny at no cost.
_CREEP = 1e-3


def speeds(option: Option) -> Floats:
    """Return how fast the clock runs in each of the market's pieces of time."""
    variances = option.terms.variances.sum(axis=1)
    return variances / (option.market.durations(0, option.maturity) @ variances / option.maturity)


def clock_at(option: Option, times: Floats, slowest: float = 0.0) -> Floats:
    """Return the clock at these rising times, made to run at the speed `slowest` or near it.

    The kernel needs some variance in every step. Where the clock stands still, it borrows variance
    from the time just before. The holder then learns a little later what the assets did, which
    lowers the price in proportion to `slowest`. All other times keep their true variance.
    """
    if not option.market.breaks:
        return times
    rates = speeds(option)
    clock, least = option.market.durations(0, times) @ rates, slowest * times
    if rates.min() >= slowest:
        return clock
    borrowed = np.minimum.accumulate((clock - least)[::-1])[::-1] + least
    return np.maximum(borrowed, 0) + _CREEP * least
