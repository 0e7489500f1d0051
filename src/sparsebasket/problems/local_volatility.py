"""A Bermudan put on the mean of independent assets, whose volatility depends on time and spot.

Source: Becker, Cheridito, Jentzen and Welti, arXiv:1908.01602.

The state is the spots. The published problem is the chain that takes one Euler step of their
logarithms from each date to the next, and not the diffusion. So the step is exact.
"""

from math import exp, sqrt

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]


def problem(
    dividend: float = 0.1,
    dates: int = 10,
    d: int = 5,
    spot: float = 100.0,
    strike: float = 100.0,
    maturity: float = 1.0,
    rate: float = 0.05,
) -> Problem:
    """Return a put on the mean of `d` assets, with `dates` equal steps after today."""
    # Turn the shocks so that the first moves all the assets alike, as the payoff cares most for.
    turn = np.linalg.eigh(np.ones((d, d)))[1][:, ::-1].copy()

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        smile = 1.2 - np.exp(-0.1 * time - 0.001 * (exp(rate * time) * states - spot) ** 2)
        deviations = 0.6 * exp(-0.05 * sqrt(time)) * sqrt(later - time) * smile
        noise = deviations * ((turn @ shocks.T).T - deviations / 2)
        return states * np.exp((rate - dividend) * (later - time) + noise)

    def pays(time: float, states: Array) -> Array:
        return np.maximum(strike - states.mean(axis=1), 0)

    def features(time: float, states: Array) -> Array:
        """Return the mean and its deviation, how calm the assets are, and a likeness of a put."""
        rises = (exp(rate * time) / spot * states - 1).astype(np.float32)
        calm, mean = np.exp(-0.001 * (spot * rises) ** 2), rises.mean(axis=1)
        variances = (0.6 * (1.2 - exp(-0.1 * time) * calm) * (1 + rises)) ** 2
        deviation = np.sqrt(variances.mean(axis=1) * (maturity - time) / d) + 1e-9
        depth = 1.6 * (strike / spot - 1 - mean) / deviation
        smooth = deviation * np.log(1 + np.exp(depth.clip(-80, 80)))
        shapes = (each.mean(axis=1) for each in (calm, calm * rises, (calm * calm) ** 2))
        return np.array([mean, deviation, *shapes, smooth], dtype=float).T

    times = np.linspace(0, maturity, dates + 1)[1:]
    return Problem(np.full(d, spot), times, step, pays, d, rate, features=features)
