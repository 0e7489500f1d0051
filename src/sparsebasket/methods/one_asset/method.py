"""These are the reference prices.

But for Richardson's weights, they share no code with the methods that they check, even where that
means a rule written twice.
"""

from collections.abc import Iterator

import numpy as np

from sparsebasket.methods.american import SMOOTH_ORDERS, richardson_weights
from sparsebasket.methods.one_asset.cosine import continuation_value
from sparsebasket.methods.one_asset.put import Put, is_put, reduce_to_put
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Valuation, price_scale
from sparsebasket.numerics.arrays import Floats

# A Bermudan price is good to the first part of itself, and an American is refined to the second.
_SERIES_ERROR, _AMERICAN_TOLERANCE = 1e-10, 1e-7


def price_one_asset(option: Option) -> Valuation:
    put, error = reduce_to_put(option), 0.0
    if option.exercise == "american":
        (value, slope), error = _american(put)
    else:
        value, slope = continuation_value(put, option.contract.later_times)
    # For a call, the term is the put's strike, and the price is homogeneous in the two.
    delta = option.terms.delta(np.array([slope if is_put(option) else value - slope]))
    price, delta = option.hold_or_exercise(float(value), delta)
    return Valuation(price, delta, max(error, _SERIES_ERROR * price_scale(price, option.notional)))


def _american(put: Put) -> tuple[Floats, float]:
    """Return the value and slope on which two approximations in a row agree, and the error."""
    approximations = _approximations(put)
    value, error = next(approximations), 0.0
    for better in approximations:
        value, error = better, float(abs(better[0] - value[0]))
        if error <= _AMERICAN_TOLERANCE * price_scale(value[0], put.strike):
            break
    return value, error


def _approximations(put: Put) -> Iterator[Floats]:
    from sparsebasket.methods.one_asset.boundary import american_value, has_one_boundary

    if has_one_boundary(put):
        yield from (american_value(put, nodes) for nodes in (24, 36, 54, 80))
    elif put.dividend >= put.rate:  # it is never exercised early
        yield continuation_value(put, np.array([put.maturity]))
    else:
        weights, values = np.array(richardson_weights(SMOOTH_ORDERS)), []
        for dates in (16 << n for n in range(9)):
            values.append(continuation_value(put, np.linspace(0, put.maturity, dates + 1)[1:]))
            if len(values) >= len(weights):
                yield weights @ values[-len(weights) :]
