"""A Bermudan put under Heston's stochastic volatility.

Source: Fang and Oosterlee, SIAM Journal on Financial Mathematics 2 (2011), Table 4.

The state is the spot and its variance v, which follows dv = speed · (level − v) dt + σ √v dW. Here
σ is `variance_volatility`. The variance takes the quadratic-exponential step of Andersen (2008),
which has the exact mean and variance, and holds where v can reach zero. Its integral is taken by
the trapezoidal rule. So a step between two dates is split into short parts.
"""

from math import ceil, exp, expm1

import numpy as np
from numpy.typing import NDArray

from sparsebasket import InputError, Problem

Array = NDArray[np.float64]

# There are at least so many parts in the option's life, and in the time 1 / speed. Over one, the
# variance's deviation is at most half its usual size. Each limit keeps the error of a European put
# to a few 1e-4 of itself, out to one standard deviation from the money.
PARTS_A_LIFE, PARTS_A_REVERSION, LARGEST_MOVE = 32, 20, 0.5
# The spot takes one shock and each part another, and a step may have 1,000.
MOST_PARTS = 999
# Andersen's switch to the exponential step, in the next variance's variance over its squared mean.
SWITCH = 1.5


def problem(
    spot: float = 10.0,
    dates: int = 50,
    strike: float = 10.0,
    maturity: float = 0.25,
    rate: float = 0.1,
    variance: float = 0.0625,
    correlation: float = 0.1,
    speed: float = 5.0,
    level: float = 0.16,
    variance_volatility: float = 0.9,
) -> Problem:
    """Return a put under Heston's model, with `dates` equal steps after today."""
    usual = level - (variance - level) * expm1(-speed * maturity) / (speed * maturity)
    longest = min(
        maturity / PARTS_A_LIFE,
        1 / speed / PARTS_A_REVERSION,
        usual * (LARGEST_MOVE / variance_volatility) ** 2,
    )
    parts = ceil(maturity / dates / longest * (1 - 1e-9))
    if parts > MOST_PARTS:
        cause = f"a step would need {parts:,} parts, and may have {MOST_PARTS}"
        advice = "give more, or lower `variance_volatility`, or raise `variance` and `level`"
        if longest == 1 / speed / PARTS_A_REVERSION:
            advice = "give more, or lower `speed`"
        raise InputError("dates", f"{cause}; {advice}")
    length = maturity / dates / parts
    kept, lost = exp(-speed * length), -expm1(-speed * length)
    added, scale = level * lost, variance_volatility**2 * lost / speed
    # The next variance is most spread, for its mean, when this one is 0.
    nears_zero = variance_volatility**2 / (2 * speed * level) > SWITCH
    next_variance = quadratic_exponential_step if nears_zero else quadratic_step
    # The variance's noise over a part is this times its distance from its mean.
    to_noise = (1 + speed * length / 2) / variance_volatility
    # Turn the shocks of the parts, so that the first drives the whole step and the rest its shape.
    turn = np.cos(np.pi / parts * np.outer(np.arange(parts) + 0.5, np.arange(parts)))
    turn /= np.linalg.norm(turn, axis=0)

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        normals = turn @ shocks.T[1:] if parts > 1 else shocks.T[1:]
        now, (area, surprise) = states[:, 1], np.zeros((2, len(states)))
        for of_variance in normals:
            mean = added + kept * now
            then = next_variance(mean, scale * (mean - added / 2), of_variance)
            area += length / 2 * (now + then)
            surprise += then - mean
            now = then
        # Given the variance's path, the rest of the spot's noise is normal.
        own = np.sqrt((1 - correlation**2) * area) * shocks[:, 0]
        noise = correlation * to_noise * surprise + own
        return np.array([states[:, 0] * np.exp(rate * (later - time) - area / 2 + noise), now]).T

    def pays(time: float, states: Array) -> Array:
        return np.maximum(strike - states[:, 0], 0)

    def features(time: float, states: Array) -> Array:
        """Return the spot, its deviation until maturity, and a cheap likeness of a European put."""
        left = maturity - time
        memory = -expm1(-speed * left) / speed
        spots, variances = states.T.astype(np.float32)  # ample for a fit, and twice as fast
        deviation = np.sqrt(level * (left - memory) + memory * variances)
        depth = (1.6 - 1.6 / strike * spots) / deviation
        smooth = deviation * np.log(1 + np.exp(depth.clip(-50, 50)))
        return np.array([spots, deviation, smooth], dtype=float).T

    start, times = np.array([spot, variance]), np.linspace(0, maturity, dates + 1)[1:]
    return Problem(start, times, step, pays, 1 + parts, rate, features=features)


def quadratic_step(mean: Array, spread: Array, shocks: Array) -> Array:
    """Return squares of normals that have this mean, and `spread` as their variance."""
    half = spread / 2
    centre = np.sqrt(mean**2 - half)
    return (np.sqrt(centre) + np.sqrt(half / (mean + centre)) * shocks) ** 2


def quadratic_exponential_step(mean: Array, spread: Array, shocks: Array) -> Array:
    """Do the same near zero too, where no square is spread enough: return 0 or an exponential."""
    from scipy.special import ndtr  # only here, since it is slow to import

    squared = mean**2
    widest = SWITCH * squared
    result = quadratic_step(mean, np.minimum(spread, widest), shocks)
    low = np.flatnonzero(spread > widest)
    chance = 2 / (1 + spread[low] / squared[low])  # of a result above 0
    tails = np.clip(ndtr(-shocks[low]), 1e-300, chance)
    result[low] = mean[low] / chance * np.log(chance / tails)
    return result
