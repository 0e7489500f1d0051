"""What a user's method sees of an option, and the bounds on its price."""

import numpy as np
import pytest

import sparsebasket
from sparsebasket.model.bounds import lower_bound, upper_bound
from sparsebasket.model.payoffs import PAYOFFS
from tests.markets import PAPER, mild_market, option_of
from tests.plain.full_grid import payoff


@pytest.mark.parametrize("name", PAYOFFS)
def test_pays_takes_any_leading_axes(name):
    market, spots = mild_market(0, name, 3), np.random.default_rng(0).uniform(60, 140, (4, 5, 3))
    expected = payoff(market, list(np.moveaxis(spots, -1, 0)))
    np.testing.assert_allclose(option_of(market).pays(spots), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("exercise", "times"),
    [(2, [0, 0.125, 0.25]), ("european", [0.25]), ([0.1, 0.25], [0.1, 0.25]), ("american", None)],
)
def test_times(exercise, times):
    np.testing.assert_equal(option_of(PAPER | {"exercise": exercise}).times, times)


def test_it_is_read_only():
    option = option_of(PAPER)
    with pytest.raises(ValueError, match="read-only"):
        option.spot[0] = 1
    with pytest.raises(AttributeError):
        option.strike = 1


@pytest.mark.parametrize(
    "change",
    [
        {"strike": 170, "exercise": [0.2, 0.3]},
        {"weights": [1, -1], "strike": -5},
        {"weights": [-1, -0.5], "strike": -140, "payoff": "arithmetic-call"},
        {"strike": 0, "payoff": "arithmetic-call"},
    ],
    ids=str,
)
def test_the_bounds_hold_the_price(change):
    market = mild_market(1, "arithmetic-put", 2) | change
    option, price = option_of(market), sparsebasket.price(**market).price
    assert lower_bound(option) - 1e-9 <= price <= upper_bound(option) + 1e-9


def test_without_exercise_today_it_can_be_worth_less_than_its_payoff():
    market = PAPER | {"strike": 200, "exercise": [0.125, 0.25]}
    for method in (None, "yang-li", "primal-dual"):
        assert 99 < sparsebasket.price(**market, method=method).price < 99.5
