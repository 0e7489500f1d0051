"""The quick routes for one asset: prices, Greeks and exercise policies."""

import json
import pickle

import numpy as np
import pytest

import sparsebasket
from sparsebasket.model.valuation import price_scale
from tests import changing_markets
from tests.conftest import ROOT
from tests.hard_markets import drawn, errors_in_tolerances
from tests.markets import mild_market, one_asset_price
from tests.plain.one_asset import answers

KNOWN = json.loads((ROOT / "tests/data/curves_and_dividends.json").read_text())
PUT = {"payoff": "put", "spot": 100, "strike": 100, "maturity": 1, "exercise": "american"}
PUT |= {"rate": 0.05, "volatility": 0.25}
BAND = PUT | {"maturity": 5, "rate": -0.01, "dividend": -0.03, "volatility": 0.1}
CURVES = {"rate": {"until": [0.4, 1], "values": [0.06, 0.02]}}
CURVES |= {"volatility": {"until": [0.7, 1], "values": [0.2, 0.35]}}
CASH = {"cash_dividends": [{"time": 0.3, "amount": 2}, {"time": 0.8, "amount": 3}]}


def price(market, tolerance=1e-4):
    return sparsebasket.price(**market, method={"tolerance": tolerance})


def assert_honest(market, judge):
    result, found = sparsebasket.price(**market), judge(market)
    errors, own = errors_in_tolerances(market, result, found)
    assert own.max() < 1, "the judge cannot tell"
    assert errors.max() < 1
    unit = 1e-4 * price_scale(result.price, market["strike"])
    assert errors[0] * unit <= 2 * result.error_estimate <= 2.001 * unit
    assert result.route in ("formula", "boundary", "differences")


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["name"])
def test_known_prices(known):
    result = sparsebasket.price(**known["option"])
    assert result.price == pytest.approx(known["price"], abs=known["tolerance"])
    assert result.warnings == []


@pytest.mark.parametrize(
    ("family", "count"),
    [
        (changing_markets.constant_american, 12),
        (changing_markets.two_boundaries, 1),
        (changing_markets.american_with_curves, 2),
        (changing_markets.american_with_cash, 3),
        (changing_markets.dates_with_cash, 12),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_seeded_markets(family, count):
    for seed in range(count):
        assert_honest(*drawn(family, seed))


@pytest.mark.parametrize(
    "change",
    [
        {"cash_dividends": [{"time": 0.5, "amount": 90}], "exercise": 4},  # often to a price of 0
        {"cash_dividends": [{"time": 0.5, "amount": 400}], "exercise": "european"},
        {"cash_dividends": [{"time": 1, "amount": 5}], "exercise": 2, "payoff": "call"},
        {"cash_dividends": [{"time": 1, "amount": 5}], "payoff": "call"},  # exercised just before
        {"cash_dividends": [{"time": 0.3, "amount": 5}], "exercise": 10, "payoff": "call"},
    ],
    ids=str,
)
def test_dividends_that_ruin_or_fall_on_a_date(change):
    if change.get("exercise") == 10:  # whose third date is 0.30000000000000004
        change = change | {"exercise": [n / 10 for n in range(11)]}
        assert price(PUT | change).price == price(PUT | change | {"exercise": 10}).price
    assert_honest(PUT | change, answers)


def as_curve(market):
    """Return the market with a change too small to matter, which takes it to the differences."""
    rates = [market["rate"], market["rate"] * (1 + 1e-12)]
    return market | {"rate": {"until": [market["maturity"] * 0.9, 100], "values": rates}}


@pytest.mark.parametrize(
    "change",
    [{"spot": spot} for spot in (74.8, 74.87, 74.9, 74.92, 75, 75.2)]  # about the boundary
    + [{"volatility": 1.9, "maturity": 9}],
    ids=str,
)
def test_the_differences_agree_with_the_boundary(change):
    exact, result = price(PUT | change, 1e-7), price(as_curve(PUT | change))
    assert (exact.route, result.route) == ("boundary", "differences")
    assert result.price == pytest.approx(exact.price, rel=1e-4, abs=1e-5)
    assert result.delta == pytest.approx(exact.delta, abs=1e-4)


@pytest.mark.parametrize("distance", [-1e-4, 3e-5, 6e-5, 1e-4, 4e-4])
def test_a_spot_within_a_cell_of_the_boundary_has_its_delta(distance):
    market = PUT | {"maturity": 8.7, "rate": 0.017, "dividend": 0.009, "volatility": 0.23}
    spots = np.geomspace(20, 60, 200_000)  # 5e-6 apart
    boundary = spots[sparsebasket.exercise_policy(**market)(0, spots[:, None])].max()
    market["spot"] = boundary * (1 + distance)
    assert price(as_curve(market)).delta == pytest.approx(price(market).delta, abs=5e-5)


def test_a_carry_that_outruns_the_spread_leaves_the_perpetual_put():
    market = PUT | {"volatility": 0.005, "rate": 0.15, "maturity": 10}
    power = 2 * 0.15 / 0.005**2
    expected = 100 / (1 + power) * (power / (1 + power)) ** power
    for keys in (market, as_curve(market)):
        assert price(keys).price == pytest.approx(expected, abs=1e-5)


def test_the_default_tolerance_gives_a_constant_american_to_a_millionth():
    market = mild_market(3, "geometric-call", 4) | {"exercise": "american"}
    assert price(market).price == pytest.approx(one_asset_price(market), rel=1e-6)


def test_a_piece_without_volatility_only_delays_the_option():
    late = {"rate": 0.0, "dividend": -0.02}
    curves = {"volatility": {"until": [1, 2], "values": [0, 0.25]}, "maturity": 2}
    curves["dividend"] = {"until": [1, 2], "values": [0, -0.02]}
    assert price(PUT | late | curves).price == pytest.approx(price(PUT | late).price, rel=1e-4)


def shifted(market, key, step):
    value = market[key]
    if isinstance(value, dict):
        return market | {key: value | {"values": np.add(value["values"], step)}}
    return market | {key: value + step}


def later(market, step):
    """Return the market when today has moved on, and every later time has stayed."""
    moved = {
        key: value | {"until": np.subtract(value["until"], step)}
        for key, value in market.items()
        if isinstance(value, dict)
    }
    cash = [each | {"time": each["time"] - step} for each in market.get("cash_dividends", [])]
    if isinstance(market["exercise"], list):
        moved["exercise"] = np.subtract(market["exercise"], step)
    return market | moved | {"maturity": market["maturity"] - step, "cash_dividends": cash}


@pytest.mark.parametrize(
    "change",
    [
        {"payoff": "call", "dividend": 0.08},
        BAND,
        CURVES | CASH,
        CURVES | CASH | {"payoff": "call"},
        CURVES | CASH | {"exercise": [0.3, 0.6, 1]},
        CURVES | {"exercise": "european", "payoff": "call"},
        CURVES | CASH | {"volatility": 0, "strike": 110},
        CURVES | CASH | {"volatility": 0, "strike": 90, "payoff": "call"},
    ],
    ids=range(8),
)
def test_greeks_are_the_slopes_of_tight_prices(change):
    market = PUT | change
    result = sparsebasket.price(**market, greeks=True)
    assert (result.price, result.warnings) == (price(market).price, [])

    def slope(moved, step, read=lambda result: result.price):
        return (read(price(moved(step), 1e-5)) - read(price(moved(-step), 1e-5))) / (2 * step)

    expected = {
        "gamma": slope(lambda h: shifted(market, "spot", h), 0.5, lambda result: result.delta[0]),
        "vega": market["volatility"] and slope(lambda h: shifted(market, "volatility", h), 3e-3),
        "rho": slope(lambda h: shifted(market, "rate", h), 3e-4),
        "theta": slope(lambda h: later(market, h), 5e-3),
    }
    for name, value in expected.items():
        assert np.ravel(result.greeks[name])[0] == pytest.approx(value, rel=5e-3, abs=1e-9), name
    assert result.delta[0] == pytest.approx(slope(lambda h: shifted(market, "spot", h), 0.2), 1e-3)


@pytest.mark.parametrize(
    ("spot", "strike", "maturity", "volatility", "rho"),
    [(120, 100, 0.5, 0.2, 44.42412), (404, 400, 9 / 252, 0.18, 8.69336)],
)
def test_rho_of_a_call_at_a_rate_of_zero(spot, strike, maturity, volatility, rho):
    market = {"spot": spot, "strike": strike, "maturity": maturity, "volatility": volatility}
    result = sparsebasket.price(**PUT | market | {"payoff": "call", "rate": 0}, greeks=True)
    assert result.greeks["rho"] == pytest.approx(rho, abs=1e-5)


@pytest.mark.parametrize("cash", [{}, CASH], ids=bool)
def test_rho_of_a_put_at_a_rate_of_zero_is_the_european_one(cash):
    market = PUT | cash | {"rate": 0, "spot": 70, "greeks": True}
    european = sparsebasket.price(**market | {"exercise": "european"}).greeks["rho"]
    assert sparsebasket.price(**market).greeks["rho"] == pytest.approx(european, rel=1e-3)


def test_rho_of_a_put_at_a_rate_of_zero_with_a_negative_yield():
    market = PUT | {"rate": 0, "dividend": -0.02}
    slope = (one_asset_price(market | {"rate": 1e-5}) - one_asset_price(market)) / 1e-5
    assert sparsebasket.price(**market, greeks=True).greeks["rho"] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(("payoff", "rate"), [("put", 1e-4), ("put", 1e-6), ("call", -1e-5)])
def test_rho_at_a_small_rate_stays_on_its_side_of_zero(payoff, rate):
    market = PUT | {"payoff": payoff, "rate": rate, "spot": 60 if payoff == "put" else 160}
    up, down = (one_asset_price(market | {"rate": rate * each}) for each in (1.1, 0.9))
    rho = sparsebasket.price(**market, greeks=True).greeks["rho"]
    assert rho == pytest.approx((up - down) / (0.2 * rate), rel=5e-3)


def test_without_volatility_the_best_time_is_beside_a_dividend():
    market = PUT | CASH | {"volatility": 0}
    call = price(market | {"payoff": "call", "strike": 90}).price
    assert call == pytest.approx(100 - 2 * np.exp(-0.015) - 90 * np.exp(-0.04), abs=1e-12)
    kept = 100 - 2 * np.exp(-0.05 * 0.3) - 3 * np.exp(-0.05 * 0.8)
    put = price(market | {"strike": 110}).price
    assert put == pytest.approx(110 * np.exp(-0.05 * 0.8) - kept, abs=1e-12)
    ruined = price(market | {"spot": 1.9})
    assert (ruined.price, ruined.delta) == (pytest.approx(100 * np.exp(-0.015), abs=1e-12), [0])


def stops(policy, time, *spots):
    return policy(time, np.array(spots)[:, None]).tolist()


def test_known_boundaries():
    market = PUT | {"strike": 50, "rate": 0.04, "dividend": 0.015, "volatility": 0.35}
    for keys, slack in ((market, 1e-5), (as_curve(market), 3e-3)):
        policy = pickle.loads(pickle.dumps(sparsebasket.exercise_policy(**keys)))
        for left, spot in ((0.6, 31.81741), (0.3, 35.04458), (0.1, 39.51726)):
            assert stops(policy, 1 - left, 0, spot - slack, spot + slack) == [True, True, False]
    policy = sparsebasket.exercise_policy(**BAND)
    assert stops(policy, 0, 1, 37.49, 37.51, 81.78, 81.8) == [False, False, True, True, False]


def test_a_call_without_a_yield_is_exercised_only_just_before_a_dividend():
    policy = sparsebasket.exercise_policy(**PUT | CASH | {"payoff": "call"})
    assert [stops(policy, time, 150)[0] for time in (0.5, 0.8, 0.9)] == [False] * 3
    assert stops(policy, 0.8 - 1e-6, 95, 150) == [False, True]


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"payoff": "call", "dividend": 0.08},
        {"payoff": "call"},
        {"volatility": 0, "dividend": 0.07},
        BAND,
        CURVES | CASH,
        CURVES | CASH | {"payoff": "call"},
        CURVES | CASH | {"exercise": [0.3, 0.6, 1]},
        CURVES | CASH | {"exercise": [0.3, 0.6, 1], "payoff": "call"},
    ],
    ids=range(9),
)
def test_a_holding_value_is_the_price_of_what_is_left(change):
    market, spots = PUT | change, np.array([1e-3, 2, 30, 70, 88, 99, 104, 140, 400, 1e6])
    left = later(market, 0.3) | {"cash_dividends": later(market, 0.3)["cash_dividends"][1:]}
    if market["exercise"] != "american":
        left["exercise"] = left["exercise"][1:]
    expected = [price(left | {"spot": spot}).price for spot in spots]
    values = sparsebasket.exercise_policy(**market).holding_value(0.3, spots[:, None])
    np.testing.assert_allclose(values, expected, atol=5e-3, rtol=5e-5)


def test_a_geometric_basket_has_the_policy_of_its_product():
    market = mild_market(2, "geometric-put", 3) | {"exercise": "american"}
    states = np.array([market["spot"], market["spot"] * [0.5, 0.8, 0.6], [0, 100, 100]])
    policy = sparsebasket.exercise_policy(**market)
    assert policy(0, states).tolist() == [False, True, True]
    assert policy.holding_value(0, states)[0] == pytest.approx(one_asset_price(market), rel=1e-6)
