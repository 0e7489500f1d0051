"""There is one way to write an option's keys here, so that two spellings of it share a case."""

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
        "rate": _over_time(option, option.market.rates[:, None] + 0.0),
        "spot": _compact(option.spot, option.spot),
        "volatility": _over_time(option, option.market.volatilities),
        "dividend": _over_time(option, option.market.dividends),
        "correlation": _compact(option.correlation, off_diagonal),
    }
    if np.any(option.weights != 1 / option.assets):
        market["weights"] = _compact(option.weights, option.weights)
    if option.market.cash_dividends:
        market["cash_dividends"] = [
            {"time": time, "amount": amount, "asset": asset + 1}
            for time, amount, asset in option.market.cash_dividends
        ]
    return market


def _over_time(option: Option, pieces: Floats) -> Any:
    """Return a number or a curve for each asset, or only one if the assets all agree."""
    if np.all(pieces == pieces[0]):
        return _compact(pieces[0], pieces[0])
    ends, curves = np.array([*option.market.breaks, option.maturity]), []
    for column in pieces.T:
        is_last = np.append(column[1:] != column[:-1], True)  # of a run of equal pieces
        curve = {"until": ends[is_last].tolist(), "values": column[is_last].tolist()}
        curves.append(curve if is_last.sum() > 1 else column[0].item())
    return curves[0] if all(each == curves[0] for each in curves) else curves


def _compact(values: Floats, telling: Floats) -> Any:
    """Return one number if the telling entries agree, and otherwise all the values."""
    return (values if np.any(telling != telling[:1]) else np.sum(telling[:1])).tolist()
