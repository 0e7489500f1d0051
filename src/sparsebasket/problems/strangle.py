"""A Bermudan strangle spread on the mean of five correlated assets.

Source: Kohler, Krzyżak and Todorovic, as Yang and Li set it on the branch dev01 of their
repository glsm-american.

The state is the five spots, which follow Black and Scholes's model. The step is exact.
"""

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

# The yearly covariance of the spots' logarithms is this matrix times its transpose.
VOLATILITIES = np.array(
    [
        [0.3024, 0.1354, 0.0722, 0.1367, 0.1641],
        [0.1354, 0.2270, 0.0613, 0.1264, 0.1610],
        [0.0722, 0.0613, 0.0717, 0.0884, 0.0699],
        [0.1367, 0.1264, 0.0884, 0.2937, 0.1394],
        [0.1641, 0.1610, 0.0699, 0.1394, 0.2535],
    ]
)


def problem(
    dates: int = 48, spot: float = 100.0, maturity: float = 1.0, rate: float = 0.05
) -> Problem:
    """Return a put spread from 90 to 75 plus a call spread from 110 to 125, on the mean spot."""
    length = maturity / dates
    axes, sizes, _ = np.linalg.svd(VOLATILITIES)  # the largest axis takes the first shock
    factor = axes * sizes * np.sqrt(length)
    drift = rate * length - (factor**2).sum(axis=1) / 2

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        return states * np.exp(drift + (factor @ shocks.T).T)

    def pays(time: float, states: Array) -> Array:
        return np.clip(np.abs(states.mean(axis=1) - 100) - 10, 0, 15)

    times = np.linspace(0, maturity, dates + 1)[1:]
    return Problem(np.full(5, spot), times, step, pays, shocks=5, rate=rate)
