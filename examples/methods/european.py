"""The shortest kind of method: a function `price(option, ...)`, which takes options alone.

This one holds every path to maturity. Its error is therefore the premium for early exercise.
"""

import numpy as np

from sparsebasket import Option


def price(option: Option, paths: int = 100_000, seed: int = 0) -> dict[str, float]:
    generator, time = np.random.default_rng(seed), option.maturity
    shocks = generator.multivariate_normal(np.zeros(option.assets), option.correlation, paths)
    drift = (option.rate - option.dividend - option.volatility**2 / 2) * time
    spots = option.spot * np.exp(drift + option.volatility * np.sqrt(time) * shocks)
    cash = np.exp(-option.rate * time) * option.pays(spots)
    return {
        "price": cash.mean(),
        "error_estimate": 2 * cash.std() / np.sqrt(paths),  # of the sampling alone
        "work": paths,
    }
