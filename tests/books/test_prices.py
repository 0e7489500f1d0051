"""A book's rows are what `price` gives, whatever stands beside them."""

import warnings

import numpy as np
import pytest

import sparsebasket
from sparsebasket import price_many
from sparsebasket.model.valuation import price_scale
from sparsebasket.numerics import threads
from tests.markets import one_asset_price
from tests.seeded_books import CASH, CURVES, rows_of, usual_book, wide_book

NUMBERS = ("price", "error_estimate", "delta")
PUT = {"payoff": "put", "spot": 100, "strike": 105, "maturity": 1, "exercise": "american"}
PUT |= {"rate": 0.05, "volatility": 0.25, "dividend": 0.0}
KINDS = [
    {},
    {"payoff": "call"},
    {"payoff": "call", "dividend": 0.08},
    {"strike": 160},
    {"payoff": "call", "strike": 40, "dividend": 0.08},
    {"exercise": "european"},
    {"exercise": "european", "payoff": "call", "maturity": 0.05},
    {"maturity": 0.05},
    {"exercise": 6},
    {"exercise": 6, "payoff": "call"},
    {"exercise": [0.2, 0.7, 1]},
    {"rate": -0.01},
    {"rate": 1e-12, "dividend": 0.01},
    {"rate": 0, "dividend": -0.02},
    {"rate": -0.01, "dividend": -0.03, "volatility": 0.1},
    {"volatility": 0},
    {"volatility": 0, "dividend": 0.07, "maturity": 9},
    {"maturity": 0},
    {"maturity": 0, "payoff": "call", "exercise": "european"},
]


def as_book(rows):
    return {key: [row[key] for row in rows] for key in rows[0]}


def assert_as_price(table, place, result):
    assert table["price"][place] == pytest.approx(result.price, rel=1e-9, abs=1e-12)
    assert table["delta"][place] == pytest.approx(result.delta[0], abs=1e-9)
    assert table["error_estimate"][place] == pytest.approx(result.error_estimate, rel=1e-3)
    for name, value in (result.greeks or {}).items():
        assert table[name][place] == pytest.approx(np.ravel(value)[0], rel=1e-4, abs=1e-5), name
    # In a book, a dividend after a row's maturity is no slip.
    doubts = [each for each in result.warnings if "after the maturity" not in each]
    assert table["note"][place] == "; ".join(doubts)


@pytest.mark.parametrize(
    "shared",
    [
        {},
        {"greeks": True},
        {"method": {"tolerance": 1e-6}},
        CURVES | {"greeks": True},
        {"volatility": {"until": [0.4, 2], "values": [0.35, 0.15]}, "greeks": True},
        {"cash_dividends": [{"time": 0.2, "amount": 2}, {"time": 0.8, "amount": 1}]},
    ],
    ids=lambda shared: "-".join(shared),
)
def test_every_kind_of_row_shares_a_book(shared):
    rows = [PUT | kind for kind in KINDS]
    table = price_many(**as_book(rows) | shared)
    for place, row in enumerate(rows):
        assert_as_price(table, place, sparsebasket.price(**row | shared))


def test_seeded_rows_are_within_their_estimates_of_the_reference():
    book = usual_book(0, 12)
    table = price_many(**book)
    for row, price in enumerate(table["price"]):
        keys = rows_of(book, row)
        error = abs(price - one_asset_price(keys))
        assert error <= min(2 * table["error_estimate"][row], 2e-6 * keys["strike"])


def test_a_wide_book_meets_its_tolerance():
    book = wide_book(0, 1500)
    table, tight = price_many(**book), price_many(**book, method={"tolerance": 1e-6})
    scales = list(map(price_scale, tight["price"], book["strike"]))
    assert np.all(np.abs(table["price"] - tight["price"]) <= 1e-4 * np.array(scales))
    np.testing.assert_allclose(table["delta"], tight["delta"], atol=1e-4)
    assert np.all(table["error_estimate"] <= 1.001e-4 * np.array(scales))


@pytest.mark.parametrize(
    ("keys", "tolerance"),
    [
        # The first two levels cross at this spot.
        ({"strike": 96.2, "maturity": 0.195, "rate": 0.0923, "volatility": 0.0927}, 1e-4),
        # They miss the bend in this boundary alike.
        (
            {"payoff": "call", "strike": 148.728, "maturity": 1.71308, "rate": 0.0764415}
            | {"dividend": 0.0699782, "volatility": 0.640826},
            1e-6,
        ),
    ],
)
def test_levels_that_agree_by_chance_do_not_end_the_refinement(keys, tolerance):
    keys = PUT | {"dividend": 0.015} | keys
    table, exact = price_many(**keys, method={"tolerance": tolerance}), one_asset_price(keys)
    assert abs(table["price"][0] - exact) <= min(2 * table["error_estimate"][0], tolerance * exact)


def test_a_row_depends_on_neither_its_neighbours_nor_the_threads(monkeypatch):
    book = wide_book(1, 5000) | {"greeks": True}
    book["exercise"] = np.where(np.arange(5000) % 1000, book["exercise"], "4")
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    whole, order = price_many(**book), np.random.default_rng(0).permutation(5000)[:700]
    monkeypatch.setattr(threads, "thread_count", lambda: 1)
    for rows in (order, [0], [17]):
        part = price_many(**rows_of(book, rows))
        for name in whole:
            np.testing.assert_array_equal(part[name], whole[name][rows], name)


def test_threads_within_threads_do_not_wait_for_each_other(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    assert threads.in_parallel(lambda n: threads.in_parallel(abs, [n, -n]), [1, 2, 3])[2] == [3, 3]


@pytest.mark.parametrize(
    "change",
    [
        {"spot": -1},
        {"strike": 0},
        {"strike": 1e-60},
        {"strike": -5, "payoff": "call"},
        {"strike": 10_500},
        {"maturity": -1},
        {"maturity": 45},
        {"maturity": "45y"},
        {"maturity": "soon"},
        {"maturity": 46_101},
        {"volatility": -0.2},
        {"volatility": 2.5},
        {"volatility": "250%"},
        {"volatility": 25},
        {"rate": 5},
        {"rate": 30},
        {"rate": float("inf")},
        {"dividend": 0.15},
        {"exercise": "bermudan"},
        {"exercise": [0.5, 2]},
        {"exercise": [1, 0.5]},
    ],
    ids=str,
)
def test_a_row_is_refused_or_doubted_as_price_would(change):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = price_many(**as_book([PUT, PUT | change, PUT]))
    assert table["price"][0] == table["price"][2] > 0
    assert len(caught) == bool(table["note"][1])
    try:
        result = sparsebasket.price(**PUT | change)
    except sparsebasket.InputError as error:
        assert table["note"].tolist() == ["", str(error), ""]
        assert all(np.isnan(table[name][1]) for name in NUMBERS)
        assert str(caught[0].message).startswith("1 of 3 rows has no price")
    else:
        assert_as_price(table, 1, result)


def test_dividends_in_cents_are_doubted():
    with pytest.warns(match="pence or cents"):
        price_many(**PUT | CASH | {"cash_dividends": [{"time": 0.3, "amount": 70}]})
