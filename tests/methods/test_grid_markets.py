"""The grids on the markets that their special cases and tuned constants were made for."""

import pytest

from sparsebasket.model.bounds import lower_bound, upper_bound
from tests import grid_markets
from tests.grid_markets import COSTLY, DEGENERATE, EASY_TO_MISS, PUT, priced
from tests.markets import option_of


@pytest.mark.parametrize("name", EASY_TO_MISS)
def test_the_price_and_deltas_meet_the_tolerance(name):
    market, judge = EASY_TO_MISS[name]
    found, tolerance = priced(market)
    exact = grid_markets.exact_answer(market, judge)
    assert grid_markets.error_in_tolerances(market, found, tolerance, exact) <= 1
    assert not found.warnings


@pytest.mark.parametrize("name", COSTLY)
def test_a_costly_market_converges_within_the_budget(name):
    assert not priced(COSTLY[name])[0].warnings


@pytest.mark.parametrize("name", DEGENERATE)
def test_a_degenerate_market_has_a_price_within_its_bounds(name):
    option, found = option_of(DEGENERATE[name]), priced(DEGENERATE[name], tighter=0.01)[0]
    assert lower_bound(option) - 1e-9 <= found.price <= upper_bound(option)


def test_an_option_that_is_exercised_today_has_no_error():
    assert priced(PUT | {"spot": 80})[0].price == pytest.approx(100 - 80, rel=1e-14)
    assert grid_markets.estimate_when_exercised_today() == 0


def test_an_estimate_counts_the_tails():
    assert grid_markets.relative_estimate_with_two_dates() >= 1e-8


def test_an_american_estimate_allows_for_slow_convergence():
    assert grid_markets.american_error_in_estimates() <= 2


def test_rounding_does_not_pick_the_axes():
    assert grid_markets.change_by_rounding() < 1e-9
