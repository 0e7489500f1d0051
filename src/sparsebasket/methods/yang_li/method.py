"""Algorithm 1 becomes a pricing method here, with American exercise and a check for divergence."""

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.methods.american import bermudans, richardson_weights
from sparsebasket.methods.yang_li.algorithm import algorithm_1
from sparsebasket.methods.yang_li.holding import AlongForwards, Interpolant
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.methods.yang_li.size import AMERICAN_DATES
from sparsebasket.model.bounds import is_deterministic, lower_bound, upper_bound
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats

# A price may pass a bound by this part of the notional, or of the lower bound if that is larger,
# before it counts as divergence.
_SLACK = 1e-4


def price_yang_li(option: Option, method: Settings, request: Request) -> Valuation:
    """Price the option. An American price is extrapolated from two Bermudan ones."""
    if option.exercise != "american":
        return _bermudan(option, method, request)
    parts = [
        _bermudan(each, method, asked) for each, asked in bermudans(option, AMERICAN_DATES, request)
    ]
    weights = np.array(richardson_weights((1,)))
    limit = portable.dot(
        weights, np.array([[part.price, *np.asarray(part.delta)] for part in parts])
    )
    price, delta = option.hold_or_exercise(float(limit[0]), limit[1:])
    size = parts[-1].size | {"work": sum(part.size["work"] for part in parts)}
    return _within_bounds(option, Valuation(price, delta, size=size))


def holding_value_yang_li(option: Option, method: Settings) -> HoldingValue:
    """Run Algorithm 1 on an option with exercise dates, and keep its interpolant at each date."""
    if is_deterministic(option):
        return AlongForwards(option)
    coefficients: list[Floats] = []
    with np.errstate(all="ignore"):
        _within_bounds(option, algorithm_1(option, method, keep=coefficients.append))
    return Interpolant(option, method, coefficients[::-1])


def _bermudan(option: Option, method: Settings, request: Request) -> Valuation:
    with np.errstate(all="ignore"):  # an overflow ends as a price that is not finite
        return _within_bounds(option, algorithm_1(option, method, request.progress))


def _within_bounds(option: Option, valuation: Valuation) -> Valuation:
    """Return the valuation, or raise an error if its price breaks the no-arbitrage bounds."""
    low, high = lower_bound(option), upper_bound(option)
    slack = _SLACK * max(option.notional, low)
    if (
        low - slack <= valuation.price <= high + slack
        and np.isfinite(np.asarray(valuation.delta)).all()
    ):
        return valuation
    raise DivergenceError(
        f"yang-li diverged: it gave {valuation.price:.6g}, outside the no-arbitrage bounds "
        f"[{low:.6g}, {high:.6g}]. Try another level or scale (a smaller scale for a long or "
        "volatile market), or leave out `method` for the default one.",
        valuation.size,
    )
