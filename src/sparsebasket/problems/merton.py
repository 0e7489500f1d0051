"""A Bermudan put under Merton's model, in which the spot has rare, large jumps.

Source: d'Halluin, Forsyth and Vetzal, who price the American put.

Jumps come `jump_rate` times a year on average. Each multiplies the spot by a factor whose logarithm
is normal, with `jump_mean` and `jump_deviation`. The drift makes up for them.

The state is the spot, and the step is exact. The second shock sets the number of jumps. Given that
number the spot's logarithm is normal, and the first shock draws it.
"""

from math import exp, lgamma, log, sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

# No shock reaches 9, whose tail has this chance.
NEVER = 1e-19


def problem(
    spot: float = 100.0,
    dates: int = 25,
    strike: float = 100.0,
    maturity: float = 0.25,
    rate: float = 0.05,
    volatility: float = 0.15,
    jump_rate: float = 0.1,
    jump_mean: float = -0.9,
    jump_deviation: float = 0.45,
) -> Problem:
    """Return a put under Merton's jumps, with `dates` equal steps after today."""
    length = maturity / dates
    drift = rate - volatility**2 / 2 - jump_rate * np.expm1(jump_mean + jump_deviation**2 / 2)
    thresholds = poisson_thresholds(jump_rate * length)
    counts = np.arange(len(thresholds) + 1)
    means = drift * length + jump_mean * counts
    deviations = np.sqrt(volatility**2 * length + jump_deviation**2 * counts)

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


def poisson_thresholds(mean: float) -> Array:
    """Return, for each k from 0, the shock above which a Poisson number of this mean exceeds k."""
    if not mean:
        return np.zeros(0)
    counts = range(int(2 * mean) + 100)  # the chance of more is far under NEVER
    chances = np.array([exp(count * log(mean) - mean - lgamma(count + 1)) for count in counts])
    # Each tail is summed from its own end, which keeps its digits. SciPy is not used here, as
    # every run of the workflow would then import it.
    below, above = np.cumsum(chances)[:-1], np.cumsum(chances[::-1])[-2::-1]
    quantiles = [NormalDist().inv_cdf(each) for each in np.minimum(below, above).clip(NEVER)]
    return (np.where(below < above, 1, -1) * quantiles)[above > NEVER]
