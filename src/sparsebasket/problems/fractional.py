"""Stopping a fractional Brownian motion at its highest mean, with its whole past known.

Source: Becker, Cheridito and Jentzen, arXiv:1804.05394, section 4.3 and Table 4.

The motion is not Markov, but its past matters only through the forecast, which is the mean of each
later change given the past. The state is the present value and the forecast's `MEMORY` leading
principal components. With 100 dates, dropping the others changes no covariance by more than 1e-6.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sparsebasket import Problem

Array = NDArray[np.float64]

MEMORY = 7


def problem(H: float = 0.7, dates: int = 100) -> Problem:
    """Return the motion with Hurst index `H`, to be stopped today or at a multiple of 1 / dates."""

    def step(time: float, later: float, states: Array, shocks: Array) -> Array:
        return (_matrices(H, dates)[round(time * dates)] @ np.vstack([states.T, shocks.T])).T

    def pays(time: float, states: Array) -> Array:
        return states[:, 0]

    def features(time: float, states: Array) -> Array:
        """Return the leading components. Near H = 1 the value has a kink where the first is 0."""
        return np.array([*states.T[1:5], np.abs(states[:, 1])]).T

    times = np.linspace(0, 1, dates + 1)
    return Problem(np.zeros(MEMORY + 1), times, step, pays, shocks=1, features=features)


@lru_cache(maxsize=4)
def _matrices(H: float, dates: int) -> list[Array]:
    """Return each date's matrix, which takes the state and the shock to the next state."""
    lags = np.abs(np.subtract.outer(np.arange(dates), np.arange(dates)))
    correlation = ((lags + 1) ** (2 * H) + np.abs(lags - 1) ** (2 * H)) / 2 - lags ** (2 * H)
    # This is the effect of each shock, by column, on each step. At H = 1 the matrix is singular.
    effects = np.linalg.cholesky(correlation + 1e-9 * np.eye(dates)) / dates**H

    matrices, axes = [], np.zeros((dates, MEMORY))
    for k in range(dates):
        forecast = np.column_stack([axes, effects[k:, k]])  # of the steps, from the coming one on
        leading = np.linalg.svd(effects[k + 1 :, : k + 1], full_matrices=False)[0][:, :MEMORY]
        axes = np.pad(leading, [(0, 0), (0, MEMORY - leading.shape[1])])
        moved = np.vstack([forecast[0], axes.T @ forecast[1:]])
        matrices.append(np.column_stack([np.eye(MEMORY + 1)[0], moved]))
    return matrices
