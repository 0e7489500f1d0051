"""The one way to write an option's keys, so that two spellings of an option share a case."""

from typing import Any

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats


def market_settings(option: Option) -> dict[str, Any]:
    """Return keys that `parse_option` reads back to this option. Case names hash them."""
    off_diagonal = option.correlation[~np.eye(option.assets, dtype=bool)]
    exercise = option.exercise
    market = {
        "payoff": option.payoff,
        "assets": option.assets,
        "exercise": list(exercise) if isinstance(exercise, tuple) else exercise,
        "strike": option.strike + 0.0,
        "maturity": option.maturity + 0.0,
        "rate": option.rate + 0.0,
        "spot": _compact(option.spot, option.spot),
        "volatility": _compact(option.volatility, option.volatility),
        "dividend": _compact(option.dividend, option.dividend),
        "correlation": _compact(option.correlation, off_diagonal),
    }
    if np.any(option.weights != 1 / option.assets):
        market["weights"] = _compact(option.weights, option.weights)
    return market


def _compact(values: Floats, telling: Floats) -> Any:
    """Return one number if the telling entries agree, and otherwise all the values."""
    return (values if np.any(telling != telling[:1]) else np.sum(telling[:1])).tolist()
