import numpy as np
import pytest

import sparsebasket
from sparsebasket.contract.valuation import PRICE_FLOOR
from sparsebasket.methods.aligned import method
from tests.markets import PAPER, mild_market, one_asset_price, random_market
from tests.plain.full_grid import full_grid_price


def assert_honest(markets, exact, own_error):
    """`own_error` is the relative error of the exact answers."""
    within = []
    for market in markets:
        result, expected = sparsebasket.price(**market), exact(market)
        scale = max(expected, PRICE_FLOOR * market["strike"])
        error = abs(result.price - expected)
        assert result.warnings or error <= 10 * 1e-4 * scale, market
        within.append(error <= 2 * result.error_estimate + own_error * scale)
    assert np.mean(within) >= 0.95


def test_estimate_is_honest_on_geometric_baskets():
    markets = [random_market(seed, "geometric", 1 + seed % 12) for seed in range(40)]
    assert_honest(markets, one_asset_price, own_error=1e-9)


def test_estimate_is_honest_on_american_options():
    markets = [random_market(seed, "geometric", 3) | {"exercise": "american"} for seed in range(20)]
    assert_honest(markets, one_asset_price, own_error=1e-6)


def test_estimate_is_honest_on_two_arithmetic_assets():
    markets = [random_market(seed, "arithmetic", 2) for seed in range(20)]
    assert_honest(markets, lambda market: full_grid_price(market, 1 / 40), own_error=1e-6)


@pytest.mark.parametrize("payoff", ["arithmetic-put", "arithmetic-call"])
def test_three_assets_against_a_plain_grid(payoff):
    market = mild_market(5, payoff, 3, dates=4)
    assert sparsebasket.price(**market).price == pytest.approx(
        full_grid_price(market, 1 / 12), rel=1e-4
    )


def test_far_out_of_the_money_where_single_axes_see_almost_nothing():
    market = random_market(6402, "arithmetic", 4) | {"exercise": "european"}
    # Scrambled Sobol points, 6 × 2^18 of them, give 0.00294 ± 0.00002.
    assert sparsebasket.price(**market).price == pytest.approx(0.00294, abs=3e-5)


@pytest.mark.parametrize("correlation", [-1, -0.98])
def test_assets_that_hedge_each_other(correlation):
    market = PAPER | {"payoff": "arithmetic-call", "spot": [100] * 2, "volatility": np.full(2, 0.3)}
    market |= {
        "dividend": [0.05] * 2,
        "exercise": 6,
        "correlation": np.where(np.eye(2), 1, correlation),
    }
    assert sparsebasket.price(**market).price == pytest.approx(
        full_grid_price(market, 1 / 100), rel=1e-4
    )


@pytest.mark.parametrize(
    ("payoff", "assets", "exact"),
    [
        ("geometric-put", 4, one_asset_price),
        ("geometric-call", 1, one_asset_price),
        ("arithmetic-put", 2, full_grid_price),
        ("arithmetic-call", 2, full_grid_price),
    ],
)
def test_deltas_against_bumped_independent_prices(payoff, assets, exact):
    market = mild_market(11, payoff, assets)
    slopes = [
        (
            exact(market | {"spot": market["spot"] + bump})
            - exact(market | {"spot": market["spot"] - bump})
        )
        / 0.4
        for bump in 0.2 * np.eye(assets)
    ]
    np.testing.assert_allclose(sparsebasket.price(**market).delta, slopes, atol=1e-4)


def test_european_put_call_parity_on_many_unequal_assets():
    market = mild_market(2, "arithmetic-call", 40) | {"exercise": "european"}
    call, put = (
        sparsebasket.price(**market | {"payoff": f"arithmetic-{s}"}) for s in ("call", "put")
    )
    carry = market["weights"] * np.exp(-market["dividend"] * 0.3)
    assert call.price - put.price == pytest.approx(
        carry @ market["spot"] - 100 * np.exp(-0.012), abs=1e-6
    )
    np.testing.assert_allclose(np.subtract(call.delta, put.delta), carry, atol=1e-7)


def test_a_tighter_tolerance_is_met():
    market = mild_market(4, "arithmetic-put", 2)
    result = sparsebasket.price(**market, method={"tolerance": 1e-6})
    assert result.error_estimate <= 1e-6 * result.price
    assert result.price == pytest.approx(full_grid_price(market, 1 / 150), rel=1e-6)


def test_a_spent_budget_gives_the_best_price_and_a_warning(monkeypatch):
    market = PAPER | {"payoff": "arithmetic-put", "assets": 4, "volatility": 0.6, "maturity": 2}
    converged = sparsebasket.price(**market)
    monkeypatch.setattr(method, "EFFORT_BUDGET", 0.1)
    result = sparsebasket.price(**market)
    assert "work budget" in result.warnings[0]
    assert 0 < abs(result.price - converged.price) < result.error_estimate
