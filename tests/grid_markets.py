"""Markets that the grids' special cases and tuned constants were made for.

The tests check that each is priced well. `benchmarks/grid_constants.py` says which constant each
market needs, and checks whether it still does.
"""

import numpy as np

from sparsebasket.methods.grids import AlignedGrids, FullGrids
from sparsebasket.model.valuation import Request, no_progress, price_scale
from tests import hard_markets as hard
from tests.markets import MAX_CALL, PAPER, option_of

PUT = PAPER | {"payoff": "arithmetic-put"}
MAX_PUT = PAPER | {"payoff": "max-put", "volatility": [0.2, 0.3], "exercise": "american"}
# This is one of Hanbali and Linders' American puts.
EIGHT_ASSETS = {"payoff": "arithmetic-put", "strike": 40, "spot": 40, "rate": 0.01, "maturity": 2}
EIGHT_ASSETS |= {"volatility": [0.3, 0.6, 0.1, 0.9, 0.3, 0.7, 0.8, 0.2], "correlation": 0.3}
EIGHT_ASSETS |= {"exercise": "american"}
NINE_ASSETS = EIGHT_ASSETS | {"volatility": [0.7] * 9, "exercise": 12, "rate": 0.08, "strike": 46}
VOLATILE = PUT | {"assets": 5, "volatility": np.linspace(0.3, 0.8, 5), "correlation": 0.2}
VOLATILE |= {"maturity": 3, "exercise": 8, "rate": 0.1, "strike": 125}
RATE_JUMP = PUT | {"rate": {"until": [0.37, 1], "values": [-0.02, 0.1]}, "maturity": 1}
RATE_JUMP |= {"exercise": "american", "strike": 115}
HEDGED_PAIRS = PUT | {"assets": 4, "correlation": np.kron(np.eye(2), [[1, -1], [-1, 1]])}
HEDGED_PAIRS |= {"strike": 102, "exercise": 4}
STILL_AT_FIRST = PUT | {"volatility": {"until": [0.1, 0.25], "values": [0, 0.2]}, "exercise": 5}
HIDDEN_AXIS = hard.bermudan_basket(np.random.default_rng([65, 2]))[0] | {"exercise": "european"}

# It is easy to miss the tolerance on these. Each is a market and its judge, if it has one.
EASY_TO_MISS = {
    "Bermudan pair 80": hard.drawn(hard.bermudan_pair, 80),
    "Bermudan pair 226": hard.drawn(hard.bermudan_pair, 226),
    "Bermudan pair 2175": hard.drawn(hard.bermudan_pair, 2175),
    "Bermudan pair 2683": hard.drawn(hard.bermudan_pair, 2683),
    "Bermudan pair 3481": hard.drawn(hard.bermudan_pair, 3481),
    "Bermudan pair 3843": hard.drawn(hard.bermudan_pair, 3843),
    "Bermudan pair 31171": hard.drawn(hard.bermudan_pair, 31171),
    "Bermudan extreme 2881": hard.drawn(hard.bermudan_extreme, 2881),
    "European basket 732": hard.drawn(hard.european_basket, 732),
    "European basket 756": hard.drawn(hard.european_basket, 756),
    "geometric American 33": hard.drawn(hard.geometric_american, 33),
    "geometric American 864": hard.drawn(hard.geometric_american, 864),
    "geometric American 30012": hard.drawn(hard.geometric_american, 30012),
    "American exchange 45012": hard.drawn(hard.american_exchange, 45012),
    "curved American 45000": hard.drawn(hard.curved_american, 45000),
    "one tiny asset": (MAX_CALL | {"assets": 2, "spot": [100, 1e-5], "exercise": 2}, None),
    "hidden axis": (HIDDEN_AXIS, None),
}
# These can take much work.
COSTLY = {
    "crowded basket": hard.large_basket(1, 2) | {"maturity": 1.5},
    "eight assets": EIGHT_ASSETS | {"exercise": 12},
    "nine assets": NINE_ASSETS,
    "volatile basket": VOLATILE,
    "max-put": MAX_PUT,
    "max-put in the money": MAX_PUT | {"spot": 95, "maturity": 1 / 3, "rate": 0.05},
    "max-call with two dates": MAX_CALL | {"assets": 3, "exercise": 2},
    "rate jump": RATE_JUMP,
}
# These can overflow, or divide by zero.
DEGENERATE = {
    "huge volatilities": VOLATILE | {"assets": 3, "volatility": [9, 4.5, 1]},
    "hedged pairs": HEDGED_PAIRS,
    "no volatility at first": STILL_AT_FIRST,
}
# These judges take little time.
_QUICK_JUDGES = (
    hard.one_asset_answer,
    hard.exchange_answer,
    hard.differences_answer,
    hard.few_assets_answer,
)


def priced(market, tighter=1, progress=no_progress):
    """Return the grids' valuation, and the tolerance that it was asked to meet."""
    option = option_of(market)
    method = AlignedGrids() if option.kind.is_basket else FullGrids()
    tolerance = method.settings["tolerance"].default / tighter
    return method.price(option, {"tolerance": tolerance}, Request(progress=progress)), tolerance


def exact_answer(market, judge):
    """Return the price and deltas: by the judge if that is quick, or at a tighter tolerance."""
    if judge in _QUICK_JUDGES:
        return judge(market)[0]
    tight = priced(market, tighter=10)[0]
    return np.r_[tight.price, tight.delta]


def error_in_tolerances(market, found, tolerance, exact):
    """Return the largest error of the price and the deltas."""
    option = option_of(market)
    scales = tolerance * np.r_[price_scale(exact[0], option.notional), option.terms.delta_scale]
    return np.max(np.abs(np.r_[found.price, found.delta] - exact) / scales)


def estimate_when_exercised_today():
    """The price is the payoff, so it has no error."""
    return priced(PUT | {"spot": 80})[0].error_estimate


def relative_estimate_with_two_dates():
    """The grids converge at once, but they still leave out the tails."""
    found = priced(PAPER | {"exercise": 2})[0]
    return found.error_estimate / found.price


def american_error_in_estimates():
    """This American option converges slowly in its dates."""
    market, judge = hard.drawn(hard.american_exchange, 46125)
    found = priced(market)[0]
    return abs(found.price - judge(market)[0][0]) / found.error_estimate


def change_by_rounding():
    """Equal assets have no preferred axes, so rounding could pick them."""
    market = PUT | {"assets": 5, "maturity": 1, "exercise": 4}
    moved = market | {"spot": 100 + 1e-13 * np.array([3, -1, 4, -1, 5])}
    return abs(priced(moved)[0].price - priced(market)[0].price)
