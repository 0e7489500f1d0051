"""A Bermudan put under Heston's stochastic volatility.

Source: Fang and Oosterlee, SIAM Journal on Financial Mathematics 2 (2011), Table 4.

The state is the spot and its variance. The variance takes the quadratic step of Andersen (2008),
which has the exact mean and variance, and its integral is taken by the trapezoidal rule. A step
between two dates is split so that no part is longer than `LONGEST_STEP`.
"""

from math import ceil, exp

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

# The variance reverts to LEVEL at SPEED. The quadratic step needs VOLATILITY² ≤ 4 · SPEED · LEVEL.
SPEED, LEVEL, VOLATILITY = 5.0, 0.16, 0.9
# At this length the scheme moves the European put, at spots from 8 to 12, by about 1e-4 of itself.
LONGEST_STEP = 0.00625


def problem(
    spot: float = 10.0,
    dates: int = 50,
    strike: float = 10.0,
    maturity: float = 0.25,
    rate: float = 0.1,
    variance: float = 0.0625,
    correlation: float = 0.1,
) -> Problem:
    """Return a put under Heston's model, with `dates` equal steps after today."""
    parts = ceil(maturity / dates / LONGEST_STEP * (1 - 1e-9))
    length = maturity / dates / parts
    kept = exp(-SPEED * length)
    added, scale = LEVEL * (1 - kept), VOLATILITY**2 * (1 - kept) / SPEED / 2
    # Turn the shocks so that the first two drive the whole step, and the rest only its shape.
    turn = np.cos(np.pi / parts * np.outer(np.arange(parts) + 0.5, np.arange(parts)))
    turn /= np.linalg.norm(turn, axis=0)

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        normals = turn @ shocks.T.reshape(parts, -1) if parts > 1 else shocks.T
        now, (area, own) = states[:, 1], np.zeros((2, len(states)))
        for of_spot, of_variance in normals.reshape(parts, 2, -1):
            mean = added + kept * now
            centre = np.sqrt(mean**2 - scale * (mean - added / 2))
            then = (np.sqrt(centre) + np.sqrt(mean - centre) * of_variance) ** 2
            piece = length / 2 * (now + then)
            area += piece
            own += np.sqrt(piece) * of_spot
            now = then
        shared = now - states[:, 1] + SPEED * (area - LEVEL * (later - time))
        noise = correlation / VOLATILITY * shared + np.sqrt(1 - correlation**2) * own
        return np.array([states[:, 0] * np.exp(rate * (later - time) - area / 2 + noise), now]).T

    def pays(time: float, states: Array) -> Array:
        return np.maximum(strike - states[:, 0], 0)

    def features(time: float, states: Array) -> Array:
        """Return the spot, its deviation until maturity, and a cheap likeness of a European put."""
        left = maturity - time
        memory = (1 - exp(-SPEED * left)) / SPEED
        spots, variances = states.T.astype(np.float32)  # ample for a fit, and twice as fast
        deviation = np.sqrt(LEVEL * (left - memory) + memory * variances)
        depth = (1.6 - 1.6 / strike * spots) / deviation
        smooth = deviation * np.log(1 + np.exp(depth.clip(-50, 50)))
        return np.array([spots, deviation, smooth], dtype=float).T

    start, times = np.array([spot, variance]), np.linspace(0, maturity, dates + 1)[1:]
    return Problem(start, times, step, pays, 2 * parts, rate, features=features)
