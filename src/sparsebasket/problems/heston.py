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

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        # Turn the shocks so that the first two drive the whole step, and the rest only its shape.
        normals = (turn @ shocks.T.reshape(parts, -1)).reshape(parts, 2, -1)
        now, area, own = states[:, 1], np.zeros(len(states)), np.zeros(len(states))
        for of_spot, of_variance in normals:
            mean = LEVEL * (1 - kept) + kept * now
            spread = VOLATILITY**2 * (1 - kept) / SPEED * (mean - LEVEL * (1 - kept) / 2)
            centre = np.sqrt(mean**2 - spread / 2)
            then = (np.sqrt(centre) + np.sqrt(mean - centre) * of_variance) ** 2
            piece = length / 2 * (now + then)
            now, area, own = then, area + piece, own + np.sqrt(piece) * of_spot
        shared = (now - states[:, 1] + SPEED * (area - LEVEL * (later - time))) / VOLATILITY
        noise = correlation * shared + np.sqrt(1 - correlation**2) * own
        return np.array([states[:, 0] * np.exp(rate * (later - time) - area / 2 + noise), now]).T

    def pays(time: float, states: Array) -> Array:
        return np.maximum(strike - states[:, 0], 0)

    turn = np.cos(np.pi / parts * np.outer(np.arange(parts) + 0.5, np.arange(parts)))
    turn /= np.linalg.norm(turn, axis=0)
    times = np.linspace(0, maturity, dates + 1)[1:]
    return Problem(np.array([spot, variance]), times, step, pays, shocks=2 * parts, rate=rate)
