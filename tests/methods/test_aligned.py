import re

import numpy as np
import pytest

import sparsebasket
from sparsebasket.methods.grids import aligned, twin
from sparsebasket.methods.grids.integral import EuropeanIntegral
from sparsebasket.methods.loadings import aligned_loadings
from sparsebasket.model.valuation import PRICE_FLOOR
from tests import hard_markets
from tests.markets import PAPER, mild_market, one_asset_price, option_of, random_market
from tests.plain.european import european_answer
from tests.plain.full_grid import full_grid_price


def assert_honest(markets, exact, own_error):
    """No market may warn. `own_error` is the relative error of the exact answers."""
    within = []
    for market in markets:
        result, expected = hard_markets.on_the_grids(market), exact(market)
        scale = max(expected, PRICE_FLOOR * market["strike"])
        error = abs(result.price - expected)
        assert result.warnings == [], market
        assert error <= 1e-4 * scale, market
        within.append(error <= 2 * result.error_estimate + own_error * scale)
    assert np.mean(within) >= 0.95


def test_estimate_is_honest_on_geometric_baskets():
    markets = [random_market(seed, "geometric", 1 + seed % 12) for seed in range(20)]
    assert_honest(markets, one_asset_price, own_error=1e-9)


def test_estimate_is_honest_on_american_options():
    markets = [random_market(seed, "geometric", 3) | {"exercise": "american"} for seed in range(20)]
    assert_honest(markets, one_asset_price, own_error=1e-6)


def test_estimate_is_honest_on_two_arithmetic_assets():
    markets = [random_market(seed, "arithmetic", 2) for seed in range(10)]
    markets = [each | {"exercise": min(each["exercise"], 8)} for each in markets]
    assert_honest(markets, lambda market: full_grid_price(market, 1 / 80, 80), own_error=1e-6)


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
    monkeypatch.setattr(aligned, "_WIDEST_TWIN", 0)
    monkeypatch.setattr(aligned, "EFFORT_BUDGET", 0.1)
    result = sparsebasket.price(**market)
    assert result.warnings[0].startswith("the work budget ran out")
    assert re.search(r"name: primal-dual, tolerance: 0.0002.* \d+ s of CPU", result.warnings[0])
    assert 0 < abs(result.price - converged.price) < result.error_estimate


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        *((hard_markets.geometric_bermudan, seed) for seed in range(8)),
        *((hard_markets.geometric_american, seed) for seed in range(7)),
        *((hard_markets.american_exchange, seed) for seed in (0, 1, 6)),
        *((hard_markets.bermudan_pair, seed) for seed in (1, 4, 6)),
        # The deltas of this one converge slowly.
        (hard_markets.bermudan_pair, 30127),
        *((hard_markets.curved_american, seed) for seed in range(4)),
        (hard_markets.curved_pair, 1),
        # At 119, the first nodes of every axis see no kink at all.
        *((hard_markets.european_basket, seed) for seed in (76, 119)),
        *((hard_markets.bermudan_extreme, seed) for seed in (2, 5, 9, 11)),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_the_tails_meet_the_tolerance_in_price_and_deltas(family, seed):
    market, judge = hard_markets.drawn(family, seed)
    result = hard_markets.on_the_grids(market)
    errors, _ = hard_markets.errors_in_tolerances(market, result, judge(market))
    assert errors.max() <= 1
    assert result.warnings == []


def test_a_tolerance_beyond_the_twins_precision_is_left_to_the_grids():
    market = PAPER | {"payoff": "arithmetic-put", "assets": 12}
    result = sparsebasket.price(**market, method={"tolerance": 1e-6})
    assert result.error_estimate <= 1e-6 * result.price
    assert not result.warnings


def test_a_century_is_as_good_as_for_ever():
    market = PAPER | {"assets": 1, "exercise": "american", "maturity": 100}
    result = hard_markets.on_the_grids(market | {"rate": 0.1, "volatility": 0.1})
    perpetual = 100 / 21 * (20 / 21) ** 20  # McKean's formula, with the power 2r/σ² = 20
    assert abs(result.price - perpetual) <= 2 * result.error_estimate <= 2e-4 * perpetual


@pytest.mark.parametrize("weights", [[0.3, 0.3, 0.4], [1.5, -1, 0.5]])
def test_the_twins_integral_against_a_plain_one(weights):
    market = mild_market(1, "arithmetic-call", 3) | {"exercise": "european", "maturity": 4}
    option = option_of(market := market | {"weights": np.array(weights)})
    integral = EuropeanIntegral(option, aligned_loadings(option))
    for _ in range(3):
        integral.extend()
    solution, error, *_ = integral.estimate
    assert np.all(np.abs(solution - european_answer(market, 300)) <= 1.5 * error)
    assert error[0] < 1e-4 * solution[0]


def test_the_twin_corrects_a_bermudan_price(monkeypatch):
    market = PAPER | {"payoff": "arithmetic-put", "assets": 5, "maturity": 3, "exercise": 8}
    market |= {"volatility": np.linspace(0.3, 0.8, 5), "correlation": 0.2, "rate": 0.1}
    controlled = sparsebasket.price(**market)
    monkeypatch.setattr(aligned, "_WIDEST_TWIN", 0)
    expected = sparsebasket.price(**market, method={"tolerance": 5e-5}).price
    assert 0 < abs(controlled.price - expected) <= controlled.error_estimate <= 1e-4 * expected
    assert controlled.route == "twin"


def test_a_crowded_basket_that_cannot_get_there_stops_early_and_says_why(monkeypatch):
    monkeypatch.setattr(twin, "_FAIR_TRY", 1e8)
    monkeypatch.setattr(twin, "_INTEGRAL_BUDGET", 2e8)
    result = sparsebasket.price(**hard_markets.large_basket(3, 4), method={"tolerance": 1e-5})
    assert "converging too slowly" in result.warnings[0]
    assert result.size["solves"] < 500
