"""The grids' values of holding on, against plain prices of the option that is left."""

import pickle

import numpy as np
import pytest

from sparsebasket.methods.grids import AlignedGrids, FullGrids, holding
from tests.markets import MAX_CALL, PAPER, mild_market, one_asset_price, option_of, with_curves
from tests.methods.test_curves import moved
from tests.plain.full_grid import full_grid_price

pytestmark = pytest.mark.filterwarnings("error:the holding values")

TWO_WINGS = MAX_CALL | {"assets": 2, "volatility": [0.2] * 2, "dividend": [0.1] * 2}
TWO_WINGS |= {"correlation": np.eye(2)}


def holding_value(market):
    option = option_of(market)
    method = AlignedGrids() if option.kind.is_basket else FullGrids()
    assert method.policy_refusal(option) is None
    return option, method.holding_value(option, method.check({}, option))


def left_at(market, time, spots):
    """Return the option that is left to a holder who does not exercise at this time."""
    times = option_of(market).times
    left = {"spot": spots, "maturity": times[-1] - time, "exercise": times[times > time] - time}
    if isinstance(market["rate"], dict):
        for key in ("rate", "dividend", "volatility"):
            curves = moved(market[key], earlier=time)
            for curve in curves if isinstance(curves, list) else [curves]:
                curve["until"] = np.maximum(curve["until"], 0)
            left[key] = curves
    return market | left


def curved(seed, payoff, still_piece=None):
    market = with_curves(
        np.random.default_rng(seed), mild_market(seed, payoff, 2) | {"maturity": 2}
    )
    shape = np.where(np.arange(3) == still_piece, 0, [1.3, 0.6, 1])
    curves = [{"until": np.array([0.5, 1.5, 2]), "values": each * shape} for each in (0.2, 0.3)]
    return market | {"volatility": curves}


@pytest.mark.parametrize(
    ("market", "exact"),
    [
        (mild_market(1, "geometric-call", 30, dates=40), one_asset_price),
        (mild_market(2, "arithmetic-put", 2) | {"maturity": 3}, full_grid_price),
        (mild_market(3, "min-call", 2), full_grid_price),
        (mild_market(4, "arithmetic-call", 3, dates=3), lambda m: full_grid_price(m, 1 / 9)),
        (mild_market(5, "max-put", 3, dates=3), lambda m: full_grid_price(m, 1 / 9)),
        (mild_market(6, "max-call", 2) | {"correlation": np.ones((2, 2))}, full_grid_price),
        (curved(7, "max-call"), full_grid_price),
        (curved(9, "arithmetic-put", still_piece=1), full_grid_price),
    ],
    ids=lambda each: each["payoff"] if isinstance(each, dict) else "",
)
def test_values_are_right_where_the_spots_go(market, exact):
    option, value = holding_value(market)
    value, generator = pickle.loads(pickle.dumps(value)), np.random.default_rng(0)
    for time in option.times[[0, len(option.times) // 2, -2]]:
        # These reach about three standard deviations, and one of those at maturity from today.
        covariance = 2 * option.market.covariance(0, time or option.maturity / 4)
        logs = generator.multivariate_normal(option.market.drift(0, time), covariance, 2)
        states = option.spot * np.exp(logs)
        expected = [exact(left_at(market, time, spots)) for spots in states]
        np.testing.assert_allclose(value(time, states), expected, atol=1e-4 * option.notional)


def test_the_max_call_has_two_wings_and_is_never_exercised_on_the_diagonal():
    option, value = holding_value(TWO_WINGS)
    levels = np.geomspace(1, 1e6, 200)
    for time in option.times[:-1]:
        on_diagonal, wing = np.outer(levels, [1, 1]), np.outer(levels[levels > 160], [1, 0.5])
        assert not value.stops(time, on_diagonal, option.pays(on_diagonal)).any()
        assert all(value.stops(time, s, option.pays(s)).all() for s in (wing, wing[:, ::-1]))


@pytest.mark.parametrize(
    ("change", "spots", "within"),
    [
        ({}, [25, 130], 1e-3),
        ({}, [400, 380], 1e-3),
        ({"correlation": np.ones((2, 2))}, [80, 115], 1e-3),  # where the assets cannot go
        ({"volatility": [0, 0.2]}, [130, 120], 1e-3),
        ({}, [1e-30, 100], 2e-2),  # beyond all tables
    ],
    ids=str,
)
def test_states_far_from_todays_spots(change, spots, within):
    market = TWO_WINGS | change
    expected = full_grid_price(left_at(market, 0, spots), 1 / 40)
    found = holding_value(market)[1](0.0, np.array([spots], dtype=float))
    assert found == pytest.approx(expected, abs=100 * within)


@pytest.mark.parametrize("volatility", [0, 1e-9, 0.2, 8])
@pytest.mark.parametrize("payoff", ["arithmetic-put", "geometric-put", "min-put"])
def test_a_put_on_worthless_assets_is_worth_the_next_dates_strike(payoff, volatility):
    option, value = holding_value(
        PAPER | {"payoff": payoff, "volatility": volatility, "exercise": 4}
    )
    found = value(option.times[1], np.array([[0, 0], [1e200, 1e200]]))
    assert found == pytest.approx([100 * np.exp(-0.03 / 16), 0])
    assert value(0.0, np.empty((0, 2))).shape == (0,)


def test_a_call_without_dividends_is_never_exercised():
    option, value = holding_value(PAPER | {"payoff": "arithmetic-call", "rate": 0, "exercise": 5})
    states = np.outer(np.linspace(100, 300, 500), [1, 1])
    assert not value.stops(option.times[-2], states, option.pays(states)).any()


def test_tables_that_fall_short_say_so(monkeypatch):
    monkeypatch.setattr(holding, "_MOST_VALUES", 2e4)
    with pytest.warns(UserWarning, match="may be off by"):
        holding_value(TWO_WINGS)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"exercise": "american"}, "list of dates"),
        ({"assets": 4}, "3 assets"),
        ({"assets": 3, "exercise": 1000}, "260 dates"),
    ],
)
def test_refusals(change, cause):
    option = option_of(PAPER | {"payoff": "arithmetic-put"} | change)
    assert cause in AlignedGrids().policy_refusal(option)
