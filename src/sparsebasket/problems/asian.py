"""A Bermudan call on the running mean of a spot, which cannot be exercised in its first quarter.

Source: Longstaff and Schwartz, Review of Financial Studies 14 (2001), section 4 and Table 3.

The state is the spot and its continuous mean. The spot's step is exact. Given both ends of a step,
the mean within it is taken as lognormal, and the second shock draws it. That law has the right
mean and variance to the first order in volatility² times the step's length.
"""

from math import exp, sqrt

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

# The mean began HISTORY years ago. The call may be exercised from LOCKOUT until MATURITY.
HISTORY, LOCKOUT, MATURITY = 0.25, 0.25, 2.0


def problem(
    average: float = 100.0,
    spot: float = 100.0,
    dates: int = 36,
    strike: float = 100.0,
    rate: float = 0.06,
    volatility: float = 0.2,
) -> Problem:
    """Return a call on a mean that is `average` today, with `dates` evenly spaced dates."""

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        (spots, means), length = states.T, later - time
        variance = volatility**2 * length
        move = rate * length - variance / 2 + sqrt(variance) * shocks[:, 0]
        bridge = (move**2 + variance) / 24 + sqrt(variance / 12) * shocks[:, 1]
        within = spots * np.exp(move / 2 + bridge)
        share = length / (HISTORY + later)
        return np.array([spots * np.exp(move), means + share * (within - means)]).T

    def pays(time: float, states: Array) -> Array:
        return np.maximum(states[:, 1] - strike, 0)

    def features(time: float, states: Array) -> Array:
        """Return the state, and a cheap likeness of the European call."""
        spots, means = states.T.astype(np.float32)  # ample for a fit, and twice as fast
        left = MATURITY - time
        share = left / (HISTORY + MATURITY)
        forward = (1 - share) * means + share * exp(rate * left / 2) * spots
        deviation = share * volatility * sqrt(left / 3) * spots
        depth = 1.6 * (forward - strike) / deviation
        smooth = deviation * np.log(1 + np.exp(depth.clip(-80, 80)))
        return np.array([spots, means, smooth], dtype=float).T

    times = np.linspace(MATURITY, LOCKOUT, dates)[::-1]  # a single date is the maturity
    return Problem(np.array([spot, average]), times, step, pays, 2, rate, features=features)
