"""Least-squares Monte Carlo, after Longstaff and Schwartz (Rev. Financ. Stud. 14, 2001).

Going back from maturity, regress each path's later cash flow on a polynomial in today's state, and
exercise where the payoff beats that fit. As in their paper, the same paths fit and price.
"""

import numpy as np

from sparsebasket import Option

AMERICAN_DATES = 50


def price(option: Option, paths: int = 10_000, degree: int = 2, seed: int = 0) -> dict[str, float]:
    times = option.times
    if times is None:
        times = np.linspace(0, option.maturity, AMERICAN_DATES + 1)
    dates = times[times > 0]
    spots = simulate(option, dates, paths, np.random.default_rng(seed))

    cash = np.zeros(paths)  # of each path, discounted to today
    for time, state in zip(dates[::-1], spots[::-1], strict=True):
        payoff = np.exp(-option.rate * time) * option.pays(state)
        alive = np.flatnonzero(payoff > 0)
        if len(alive):
            variables = np.column_stack([state[alive] / option.spot, payoff[alive] / payoff.max()])
            basis = np.hstack(
                [np.ones((len(alive), 1))] + [variables ** (n + 1) for n in range(degree)]
            )
            holding = basis @ np.linalg.lstsq(basis, cash[alive])[0]
            stopped = alive[payoff[alive] > holding]
            cash[stopped] = payoff[stopped]

    today = float(option.pays(option.spot)) if times[0] == 0 else 0.0
    return {
        "price": max(cash.mean(), today),
        "error_estimate": 2 * cash.std() / np.sqrt(paths),  # of the sampling, not of the fit
        "work": paths * len(dates),
    }


def simulate(
    option: Option, dates: np.ndarray, paths: int, generator: np.random.Generator
) -> np.ndarray:
    """The assets' prices, by date, path and asset."""
    variances, axes = np.linalg.eigh(option.correlation)
    loadings = option.volatility[:, None] * axes * np.sqrt(np.maximum(variances, 0))
    steps = np.diff(dates, prepend=0)[:, None, None]
    shocks = generator.standard_normal((len(dates), paths, option.assets)) @ loadings.T
    drift = option.rate - option.dividend - option.volatility**2 / 2
    return option.spot * np.exp(np.cumsum(drift * steps + np.sqrt(steps) * shocks, axis=0))
