"""What every price obeys, on seeded random markets."""

import numpy as np
import pytest

import sparsebasket
from tests.markets import mild_market, random_market
from tests.plain.full_grid import payoff

MARKETS = [
    *(random_market(100 + n, "arithmetic", 1 + n % 5) for n in range(10)),
    *(random_market(200 + n, "geometric", 1 + 3 * n) for n in range(5)),
    mild_market(1, "max-call", 2),
    mild_market(2, "min-put", 2),
]
each_market = pytest.mark.parametrize("market", MARKETS, ids=lambda market: market["payoff"])


def slack(*results):
    return 2 * sum(result.error_estimate for result in results) + 1e-12


@each_market
def test_at_least_the_payoff_and_the_european_price(market):
    result = sparsebasket.price(**market)
    european = sparsebasket.price(**market | {"exercise": "european"})
    assert result.price >= payoff(market, list(market["spot"])) - 1e-12
    assert result.price >= european.price - slack(result, european)


@each_market
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_scales_with_spot_and_strike(market, factor):
    result = sparsebasket.price(**market)
    scaled = sparsebasket.price(
        **market | {key: market[key] * factor for key in ("spot", "strike")}
    )
    assert scaled.price / factor == pytest.approx(result.price, rel=1e-9, abs=1e-12)
    np.testing.assert_allclose(scaled.delta, result.delta, atol=1e-9)


@each_market
def test_ignores_the_order_of_the_assets(market):
    order = np.roll(np.arange(len(market["spot"])), 1)
    shuffled = {
        key: value[np.ix_(*[order] * value.ndim)] if isinstance(value, np.ndarray) else value
        for key, value in market.items()
    }
    first, second = sparsebasket.price(**market), sparsebasket.price(**shuffled)
    assert second.price == pytest.approx(first.price, abs=slack(first, second))
    tolerance = 2e-4 if "weights" in market else 1e-2
    np.testing.assert_allclose(second.delta, np.array(first.delta)[order], atol=tolerance)


@each_market
def test_more_dates_are_worth_no_less(market):
    few, many = (sparsebasket.price(**market | {"exercise": dates}) for dates in (3, 12))
    assert many.price >= few.price - slack(few, many)
