"""Each special case and tuned constant of the grids has a market here that needs it.

A test prices the market, switches the constant off, and checks that the price gets worse or dearer.
If the second half fails, find another market or remove the constant.
"""

from contextlib import suppress

import numpy as np
import pytest

from sparsebasket.methods.grids import AlignedGrids, FullGrids
from sparsebasket.model.valuation import Request, price_scale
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
CROWDED = hard.large_basket(1, 2) | {"maturity": 1.5}
RATE_JUMP = PUT | {"rate": {"until": [0.37, 1], "values": [-0.02, 0.1]}, "maturity": 1}
RATE_JUMP |= {"exercise": "american", "strike": 115}
HEDGED_PAIRS = PUT | {"assets": 4, "correlation": np.kron(np.eye(2), [[1, -1], [-1, 1]])}
HEDGED_PAIRS |= {"strike": 102, "exercise": 4}
STILL_AT_FIRST = PUT | {"volatility": {"until": [0.1, 0.25], "values": [0, 0.2]}, "exercise": 5}


def priced(market, tighter=1, progress=lambda fraction: None):
    option = option_of(market)
    method = AlignedGrids() if option.kind.is_basket else FullGrids()
    tolerance = method.settings["tolerance"].default / tighter
    return method.price(option, {"tolerance": tolerance}, Request(progress=progress)), tolerance


def switch_off(monkeypatch, name, value):
    monkeypatch.setattr(f"sparsebasket.methods.grids.{name}", value)


def exact_answer(market, judge):
    """Return the price and deltas: by the judge if that is quick, or at a tighter tolerance."""
    if judge in (
        hard.one_asset_answer,
        hard.exchange_answer,
        hard.differences_answer,
        hard.few_assets_answer,
    ):
        return judge(market)[0]
    tight = priced(market, tighter=10)[0]
    return np.r_[tight.price, tight.delta]


def error_in_tolerances(market, exact):
    option, (found, tolerance) = option_of(market), priced(market)
    scales = tolerance * np.r_[price_scale(exact[0], option.notional), option.terms.delta_scale]
    return np.max(np.abs(np.r_[found.price, found.delta] - exact) / scales)


def todays_shares(option, loadings):
    return option.terms.today / np.abs(option.terms.today).sum()


@hard.stream(14)
def one_tiny_asset(generator):
    return MAX_CALL | {"assets": 2, "spot": [100, 1e-5], "exercise": 2}, None


@hard.stream(11)
def hidden_axis(generator):
    return hard.bermudan_basket(np.random.default_rng([65, 2]))[0] | {"exercise": "european"}, None


def each_of(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case[0])


@each_of(
    [
        ("accuracy._DELTA_MARGIN", 1, hard.bermudan_pair, 3843),
        ("aligned._BENT", np.inf, hard.bermudan_pair, 2175),
        ("aligned._curvature", lambda *_: 0, hard.bermudan_pair, 2683),
        ("aligned._PROBED_LEVEL", 2, hard.bermudan_pair, 80),
        ("aligned._MOST_COUPLING", 1, hard.european_basket, 732),
        ("american._CARRY_DEPTH", 0, hard.geometric_american, 864),
        ("american._DEEP", 0, hard.american_exchange, 45012),
        ("american._DEEP", np.inf, hard.geometric_american, 30012),
        ("american._SELDOM", np.inf, hard.geometric_american, 33),
        ("axes._shares_where_it_pays", todays_shares, hard.bermudan_pair, 31171),
        ("combination._DECAY", (0,), hard.european_basket, 756),
        ("combination._SLOW_TAIL", 1, hard.bermudan_pair, 3481),
        ("fine_axis._WIDEST", np.inf, hard.bermudan_pair, 226),
        ("full_grid._PROBED_LEVEL", 2, hard.bermudan_extreme, 2881),
        ("full_grid._SMALLEST_TERM", 0, one_tiny_asset, 0),
        ("solver.Solver.borrows", False, hard.curved_american, 45000),
        ("twin.Twin._miss", lambda *_: 0, hidden_axis, 0),
    ]
)
def test_without_it_the_tolerance_is_missed(case, monkeypatch):
    name, off, family, seed = case
    market, judge = hard.drawn(family, seed)
    exact = exact_answer(market, judge)
    assert error_in_tolerances(market, exact) <= 1
    switch_off(monkeypatch, name, off)
    assert error_in_tolerances(market, exact) > 1


@each_of(
    [
        ("aligned._EASY_EFFORT", np.inf, CROWDED),
        ("aligned._NOISY_AXES", np.inf, NINE_ASSETS),
        ("aligned.localised", lambda option, loadings: loadings, CROWDED),
        ("axes._OPPOSED", 1, MAX_PUT | {"spot": 95, "maturity": 1 / 3, "rate": 0.05}),
        ("dates._MOST_BREAKS", 0, RATE_JUMP),
        ("full_grid._FIRST_LEVEL", 1, MAX_CALL | {"assets": 3, "exercise": 2}),
        ("full_grid._has_slopes", lambda *_: False, MAX_PUT),
        ("full_grid._NODES_PER_DATE", 1, MAX_PUT),
        ("twin._COUPLING", np.inf, EIGHT_ASSETS | {"exercise": 12}),
        ("twin.Twin._beta", lambda *_: 1.0, VOLATILE),
    ]
)
def test_without_it_the_price_takes_more_work(case, monkeypatch):
    name, off, market = case
    fractions = []
    usual = priced(market, progress=fractions.append)[0]
    assert not usual.warnings

    def stop_when_proven(fraction):
        if fraction > 1.5 * max(fractions):
            raise TimeoutError

    switch_off(monkeypatch, name, off)
    with suppress(TimeoutError):
        size = priced(market, progress=stop_when_proven)[0].size
        assert any(size[key] > 1.1 * usual.size[key] for key in size)


@each_of(
    [
        ("aligned._WIDEST_TWIN", np.inf, VOLATILE | {"assets": 3, "volatility": [9, 4.5, 1]}),
        ("axes._HEDGED", 0, HEDGED_PAIRS),
        ("clock._CREEP", 0, STILL_AT_FIRST),
        ("solver._SLOWEST", 0, STILL_AT_FIRST),
    ]
)
def test_without_it_the_arithmetic_breaks_down(case, monkeypatch):
    name, off, market = case
    assert priced(market, tighter=0.01)[0].price > 0
    switch_off(monkeypatch, name, off)
    with pytest.raises((ArithmeticError, RuntimeWarning)):
        priced(market, tighter=0.01)


@each_of(
    [
        ("accuracy._CERTAIN", np.inf, PUT | {"spot": 80}, 100 - 80),
        ("accuracy._UNSEEN", 0, PAPER | {"exercise": 2}, None),
    ]
)
def test_without_it_the_estimate_misleads(case, monkeypatch):
    """An option that is exercised today has no error, and any other has the tails' at least."""
    name, off, market, payoff = case

    def is_fair(found):
        if payoff:
            return (found.price, found.error_estimate) == (payoff, 0)
        return found.error_estimate >= 1e-8 * found.price

    assert is_fair(priced(market)[0])
    switch_off(monkeypatch, name, off)
    assert not is_fair(priced(market)[0])


def test_without_the_slow_decay_an_american_estimate_is_too_small(monkeypatch):
    market, judge = hard.drawn(hard.american_exchange, 46125)
    exact = judge(market)[0][0]
    found = priced(market)[0]
    assert abs(found.price - exact) <= 2 * found.error_estimate
    switch_off(monkeypatch, "combination._SLOW_DECAY", (0.25,))
    found = priced(market)[0]
    assert abs(found.price - exact) > 2 * found.error_estimate


def test_the_tilt_keeps_rounding_from_picking_the_axes(monkeypatch):
    def change_by_rounding():
        market = PUT | {"assets": 5, "maturity": 1, "exercise": 4}
        moved = market | {"spot": 100 + 1e-13 * np.array([3, -1, 4, -1, 5])}
        return abs(priced(moved)[0].price - priced(market)[0].price)

    assert change_by_rounding() < 1e-9
    switch_off(monkeypatch, "axes._TILT", 0)
    assert change_by_rounding() > 1e-9
