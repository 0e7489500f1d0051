"""The Greeks from prices and deltas in nearby markets."""

from collections.abc import Callable
from dataclasses import replace
from math import sqrt

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Greeks
from sparsebasket.numerics.arrays import Floats

# Gives a price and its deltas. It must be smooth in the market, so it may adapt no grid.
Pricer = Callable[[Option], tuple[float, Floats]]

# A bump, as a part of the scale on which the price changes.
_BUMP = 1e-3


def bumped_greeks(option: Option, pricer: Pricer) -> Greeks:
    price, delta = pricer(option)
    count, life = option.assets, max(option.maturity, 1e-12)
    spread = max(sqrt(np.diag(option.term_covariance).max() * life), 1e-3)
    gamma, vega = np.zeros((count, count)), np.zeros(count)
    for i, unit in enumerate(np.eye(count)):
        step = _BUMP * min(spread, 1) * option.spot[i]
        gamma[i] = (pricer(replace(option, spot=option.spot + step * unit))[1] - delta) / step
        step = _BUMP * max(option.volatility[i], 1e-3)
        vega[i] = (
            pricer(replace(option, volatility=option.volatility + step * unit))[0] - price
        ) / step
    gamma = (gamma + gamma.T) / 2
    step = _BUMP * min(spread, 1) / life
    rho = (pricer(replace(option, rate=option.rate + step))[0] - price) / step
    return Greeks(gamma, vega, rho, theta_by_the_pde(option, price, delta, gamma))


def theta_by_the_pde(option: Option, price: float, delta: Floats, gamma: Floats) -> float:
    """Between exercise dates the price obeys the equation of Black and Scholes."""
    drift = (option.rate - option.dividend) * option.spot @ delta
    return float(
        option.rate * price - drift - option.spot @ (option.covariance * gamma) @ option.spot / 2
    )
