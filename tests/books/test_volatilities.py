"""Implied volatilities: known answers, round trips, and the quotes that have none."""

import numpy as np
import pytest

from sparsebasket import implied_volatility, price_many
from tests.markets import one_asset_price
from tests.seeded_books import CASH, CURVES, quoted, rows_of, usual_book, wide_book

pytestmark = pytest.mark.filterwarnings("ignore:.*no volatility")
PUT = {"payoff": "put", "spot": 80, "strike": 100, "maturity": 0.5, "rate": 0.05}
PUT |= {"exercise": "american"}


def test_known_volatilities():
    """Both are from independent finite differences."""
    keys = PUT | {"spot": 50, "strike": 62, "maturity": "60d", "price": 12.9}
    table = implied_volatility(**keys, cash_dividends=[{"time": "20d", "amount": 0.9}])
    assert table["volatility"] == pytest.approx([0.38216], abs=1e-5)
    # A quote of 20 fits every volatility up to 0.239.
    table = implied_volatility(**PUT, price=[20, 20.0001])
    assert table["volatility"] == pytest.approx([np.nan, 0.24], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("book", "least_vega"),
    [
        (usual_book(0, 2000), 1e-3),
        (wide_book(0, 3000), 1e-3),
        (usual_book(1, 20) | CURVES, 1e-2),
        (usual_book(2, 20) | CASH, 1e-2),
        (usual_book(3, 20) | CASH | {"exercise": "european"}, 1e-2),
        (usual_book(4, 10) | {"exercise": 4}, 1e-2),
    ],
    ids=["usual", "wide", "curves", "cash", "european with cash", "bermudan"],
)
def test_round_trips(book, least_vega):
    priced = price_many(**book, greeks=True)
    table = implied_volatility(**quoted(book, priced["price"]))
    is_found = np.isfinite(table["volatility"])
    assert np.abs(table["volatility"] - book["volatility"])[is_found].max() < 1e-4
    assert is_found[priced["vega"] > least_vega * book["strike"]].all()
    assert np.array_equal(is_found, table["note"] == "")


def test_the_quotes_of_another_pricer():
    book = usual_book(5, 8) | {"strike": 100}
    quotes = [one_asset_price(rows_of(book, row)) for row in range(8)]
    found = implied_volatility(**quoted(book, quotes))["volatility"]
    np.testing.assert_allclose(found, book["volatility"], atol=1e-5)


def test_quotes_beside_the_region_of_exercise_are_right_or_turned_down():
    volatilities = 0.2385 + np.geomspace(1e-5, 0.02, 60)
    quotes = price_many(**PUT, volatility=volatilities, method={"tolerance": 1e-6})["price"]
    found = implied_volatility(**PUT, price=quotes)["volatility"]
    assert np.isnan(found[0]) and np.isfinite(found[-15:]).all()
    assert np.nanmax(np.abs(found - volatilities)) < 1e-4


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"price": 19.99}, "price: is under the payoff, 20"),
        ({"price": -1, "strike": 70}, "price: is under the lower bound, 0"),
        ({"price": 17.5, "exercise": "european"}, "price: is under the lower bound, 17.53"),
        ({"price": 100}, "price: is at or above the upper bound, 100"),
        ({"price": 98, "exercise": "european"}, "price: is at or above the upper bound, 97.53"),
        ({"price": 81, "payoff": "call"}, "price: is at or above the upper bound, 80"),
        ({"price": 99.99999}, "price: needs a volatility past the limit"),
        ({"price": None}, "price: is missing"),
        ({"price": float("nan")}, "price: is missing"),
        ({"price": 11.87, "spot": 50.13, "strike": 62, "maturity": 0.1}, "region of exercise"),
        ({"price": 20 + 1e-10}, "price: hardly moves with the volatility"),
        ({"price": 0, "strike": 50}, "price: is at the lower bound, 0"),
        ({"price": 200} | CURVES, "price: is at or above the upper bound"),
        ({"price": np.float32(29.7), "spot": np.float32([100.3]), "strike": 130}, "is the payoff"),
        # This put's price falls with the volatility and then rises: it is the same at 0.4 and 1.63.
        (
            {"price": 93.0625, "spot": 10, "maturity": 1, "rate": 0.01}
            | {"cash_dividends": [{"time": 0.9, "amount": 4}]},
            "none fits, or several do",
        ),
        ({"price": 21, "maturity": 0}, "maturity: is 0"),
        # At no volatility, this call is exercised just before the dividend, and is worth 31.
        (
            {"price": 30.5, "payoff": "call", "strike": 50}
            | {"cash_dividends": [{"time": 0.4, "amount": 3}]},
            "price: is under the lower bound, 30.99",
        ),
    ],
    ids=str,
)
def test_a_quote_without_a_volatility_says_why(change, note):
    keys = PUT | change
    with pytest.warns(match="1 of 1 rows has no volatility"):
        table = implied_volatility(**keys | {"price": np.array([keys["price"]])})
    assert np.isnan(table["volatility"][0])
    assert note in table["note"][0]
