"""A Bermudan put under Merton's model, in which the spot has rare, large jumps.

Source: d'Halluin, Forsyth and Vetzal, who price the American put.

The state is the spot, and the step is exact. The second shock sets the number of jumps. Given that
number the spot's logarithm is normal, and the first shock draws it.
"""

from math import exp, factorial, sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

# Jumps come at this yearly rate. The logarithm of a jump is normal, with this mean and deviation.
JUMP_RATE, JUMP_MEAN, JUMP_DEVIATION = 0.1, -0.9, 0.45


def problem(
    spot: float = 100.0,
    dates: int = 25,
    strike: float = 100.0,
    maturity: float = 0.25,
    rate: float = 0.05,
    volatility: float = 0.15,
) -> Problem:
    """Return a put under Merton's jumps, with `dates` equal steps after today."""
    length = maturity / dates
    drift = rate - volatility**2 / 2 - JUMP_RATE * np.expm1(JUMP_MEAN + JUMP_DEVIATION**2 / 2)
    # A shock above the kth threshold brings more than k jumps. No shock reaches 9, whose tail
    # is 1e-19. SciPy is not used here, as every run of the workflow would then import it.
    mean = JUMP_RATE * length
    chances = np.array([exp(-mean) * mean**count / factorial(count) for count in range(100)])
    tails = np.cumsum(chances[::-1])[-2::-1]
    thresholds = np.array([-NormalDist().inv_cdf(each) for each in tails if each > 1e-19])
    counts = np.arange(len(thresholds) + 1)
    means = drift * length + JUMP_MEAN * counts
    deviations = np.sqrt(volatility**2 * length + JUMP_DEVIATION**2 * counts)

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        jumps = np.searchsorted(thresholds, shocks[:, 1])
        return states * np.exp(means[jumps] + deviations[jumps] * shocks[:, 0])[:, None]

    def pays(time: float, states: Array) -> Array:
        return np.maximum(strike - states[:, 0], 0)

    def features(time: float, states: Array) -> Array:
        """Return the spot, and a cheap likeness of a European put without jumps."""
        spots = states[:, 0].astype(np.float32)  # ample for a fit, and twice as fast
        depth = 1.6 * (1 - spots / strike) / (volatility * sqrt(maturity - time))
        return np.array([spots, np.log(1 + np.exp(depth.clip(-80, 80)))], dtype=float).T

    times = np.linspace(0, maturity, dates + 1)[1:]
    return Problem(np.array([spot]), times, step, pays, 2, rate, features=features)
