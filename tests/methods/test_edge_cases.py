"""Kinds of input that pricers are known to get wrong."""

import numpy as np
import pytest

import sparsebasket
from tests.markets import PAPER, mild_market, one_asset_price
from tests.plain.full_grid import full_grid_price, payoff

PUT = PAPER | {"payoff": "arithmetic-put"}
ALL_PAYOFFS = [
    "arithmetic-put",
    "arithmetic-call",
    "geometric-put",
    "geometric-call",
    "max-call",
    "min-put",
    "max-put",
    "min-call",
]


@pytest.mark.parametrize("side", ["put", "call"])
@pytest.mark.parametrize(
    "change",
    [
        {"rate": 0},
        {"rate": -0.05},
        {"rate": -0.02, "dividend": -0.06, "maturity": 5, "volatility": 0.08},  # two boundaries
        {"exercise": 1},
        {"exercise": 1000},
        {"maturity": 1e-6},
        {"maturity": 50},
        {"volatility": 1e-3},
        {"volatility": 3, "maturity": 2},
        {"volatility": [0, 0.3]},
        {"correlation": 1},
        {"correlation": -1, "volatility": [0.1, 0.3]},
        {"spot": 20},
        {"spot": 500},
        {"weights": [0.2, 0.9], "strike": 150},
    ],
    ids=str,
)
def test_against_the_one_asset_price(change, side):
    market = PAPER | {"payoff": f"geometric-{side}"} | change
    result = sparsebasket.price(**market)
    assert result.price == pytest.approx(one_asset_price(market), rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("name", ALL_PAYOFFS)
@pytest.mark.parametrize("volatility", [0, 1e-300, 1e-12, 1e-7])
def test_no_volatility_gives_the_best_date_along_the_forwards(name, volatility):
    rate, dividend = (0.05, 0.12) if name.endswith("put") else (0.12, 0.05)
    market = mild_market(1, name, 2, dates=30) | {
        "maturity": 30,
        "rate": rate,
        "dividend": dividend,
    }
    times = np.arange(31)
    forwards = [spot * np.exp((rate - dividend) * times) for spot in market["spot"]]
    values = np.exp(-rate * times) * payoff(market, forwards)
    assert 0 < np.argmax(values) < 30
    result = sparsebasket.price(**market | {"volatility": volatility})
    assert result.price == pytest.approx(values.max(), rel=1e-5)
    likely_slips = ("maturity 30 means 30 years", "dividend 0.12 means 12% a year")
    assert all(each.startswith(likely_slips) for each in result.warnings), result.warnings


@pytest.mark.parametrize("volatility", [0, 1e-7])
def test_american_without_volatility_finds_the_best_time(volatility):
    market = PUT | {"maturity": 30, "rate": 0.05, "dividend": 0.1, "exercise": "american"}
    # e^{−rt} − e^{−2rt} peaks at one quarter.
    result = sparsebasket.price(**market | {"volatility": volatility}, method={"tolerance": 1e-3})
    assert result.price == pytest.approx(25, rel=1e-4)


@pytest.mark.parametrize("name", ALL_PAYOFFS)
@pytest.mark.parametrize("method", [None, "yang-li"])
@pytest.mark.parametrize("exercise", [5, "american", "european"])
def test_at_expiry_is_the_payoff(name, method, exercise):
    market = mild_market(2, name, 3) | {"strike": 120 if name.endswith("put") else 80}
    result = sparsebasket.price(**market | {"maturity": 0, "exercise": exercise}, method=method)
    assert result.price == pytest.approx(payoff(market, list(market["spot"])), rel=1e-12)


def test_a_riskless_asset_lowers_the_strike():
    market = PUT | {"volatility": [0, 0.2], "dividend": [0.03, 0], "weights": [0.4, 0.6]}
    expected = one_asset_price(PAPER | {"assets": 1, "spot": 60, "strike": 60})
    assert sparsebasket.price(**market).price == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["arithmetic-put", "geometric-call"])
def test_a_weight_of_zero_drops_the_asset(name):
    market = mild_market(3, name, 3) | {"weights": np.array([0.5, 0.5, 0])}
    two = {
        key: value[(slice(2),) * value.ndim] if isinstance(value, np.ndarray) else value
        for key, value in market.items()
    }
    result = sparsebasket.price(**market)
    assert result.price == pytest.approx(full_grid_price(two), rel=1e-4)
    assert result.delta[2] == 0


def test_a_singular_correlation_has_fewer_factors():
    twins = [[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]]
    three = PUT | {"assets": 3, "correlation": twins, "weights": [0.25, 0.25, 0.5]}
    expected = sparsebasket.price(**PUT | {"correlation": 0.3}).price
    assert sparsebasket.price(**three).price == pytest.approx(expected, rel=1e-6)


def test_a_singular_correlation_rounded_to_four_decimals():
    exact = sparsebasket.price(**PUT | {"assets": 7, "correlation": -1 / 6, "strike": 102})
    rounded = sparsebasket.price(**PUT | {"assets": 7, "correlation": -0.1667, "strike": 102})
    assert rounded.price == pytest.approx(exact.price, rel=1e-4)
    assert "rounding" in rounded.warnings[0]


@pytest.mark.parametrize(
    ("name", "spot", "price", "delta"),
    [
        ("put", 1e-6, 100 - 1e-6, -0.5),
        ("put", 1e8, 0, 0),
        ("call", 1e8, 1e8 - 100 * np.exp(-0.0075), 0.5),
        ("call", 1e-6, 0, 0),
    ],
)
def test_far_from_the_money(name, spot, price, delta):
    result = sparsebasket.price(**PAPER | {"payoff": f"arithmetic-{name}", "spot": spot})
    assert result.price == pytest.approx(price, rel=1e-8, abs=1e-12)
    assert result.delta == pytest.approx([delta, delta], abs=1e-6)
    assert result.warnings == []
