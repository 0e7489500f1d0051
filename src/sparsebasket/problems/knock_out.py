"""A Bermudan max-call that is void once an asset is at or above a barrier on an exercise date.

Source: Desai, Farias and Moallemi, as set by Ciocan and Mišić in arXiv:1812.07211v1. Their text
suggests that today is the first of the 54 dates, but their numbers fit only 54 dates after today.

The state is the spots, which are independent and follow Black and Scholes's model. The step is
exact.
"""

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]


def problem(
    n: int = 4,
    spot: float = 100.0,
    dates: int = 54,
    strike: float = 100.0,
    barrier: float = 170.0,
    maturity: float = 3.0,
    rate: float = 0.05,
    volatility: float = 0.2,
) -> Problem:
    """Return a knock-out call on the largest of `n` assets, with `dates` steps after today."""
    deviation = volatility * np.sqrt(maturity / dates)
    drift = rate * maturity / dates - deviation**2 / 2

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        return states * np.exp(drift + deviation * shocks)

    def ends(time: float, states: Array) -> NDArray[np.bool_]:
        return states.max(axis=1) >= barrier

    def pays(time: float, states: Array) -> Array:
        largest = states.max(axis=1)
        return np.maximum(largest - strike, 0) * (largest < barrier)

    def features(time: float, states: Array) -> Array:
        """Return the four largest spots, a soft maximum, and how near the barrier is."""
        spots = (states / barrier).astype(np.float32)  # ample for a fit, and twice as fast
        largest = np.zeros((min(n, 4), len(states)), dtype=np.float32)
        for each in spots.T:  # an insertion sort along the paths is faster than `np.sort`
            for row in largest:
                row[:], each = np.maximum(row, each), np.minimum(row, each)
        squares = spots * spots
        crowd = np.log((squares * squares * squares).sum(axis=1) + 1e-30)
        return np.array([*largest, crowd, np.exp(17 * (largest[0] - 1))], dtype=float).T

    times = np.linspace(0, maturity, dates + 1)[1:]
    return Problem(np.full(n, spot), times, step, pays, n, rate, ends, features)
