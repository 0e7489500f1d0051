"""What every price obeys, on seeded random markets."""

import numpy as np
import pytest

import sparsebasket
from tests.markets import mild_market, random_market
from tests.plain.black_scholes import black
from tests.plain.full_grid import payoff

MARKETS = [
    *(random_market(100 + n, "arithmetic", 1 + n % 5) for n in range(10)),
    *(random_market(200 + n, "geometric", 1 + 3 * n) for n in range(5)),
    mild_market(1, "max-call", 2),
    mild_market(2, "min-put", 2),
    mild_market(3, "max-put", 2),
    mild_market(4, "min-call", 2),
    mild_market(5, "arithmetic-put", 3) | {"weights": np.array([1, -0.6, -0.5]), "strike": -8},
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
    tolerance = 2e-4 if "weights" in market else 2e-3
    np.testing.assert_allclose(second.delta, np.array(first.delta)[order], atol=tolerance)


@each_market
def test_more_dates_are_worth_no_less(market):
    few, many = (sparsebasket.price(**market | {"exercise": dates}) for dates in (3, 12))
    assert many.price >= few.price - slack(few, many)


@each_market
def test_a_list_of_even_times_is_the_count(market):
    times = np.linspace(0, market["maturity"], 6)
    counted = sparsebasket.price(**market | {"exercise": 5})
    assert sparsebasket.price(**market | {"exercise": times}).price == counted.price
    times[2] *= 1 + 1e-9  # which the solver takes as uneven
    listed = sparsebasket.price(**market | {"exercise": times})
    assert listed.price == pytest.approx(counted.price, abs=slack(counted, listed))


@each_market
def test_one_more_listed_date_is_worth_no_less(market):
    few, many = (
        sparsebasket.price(**market | {"exercise": market["maturity"] * np.array(parts)})
        for parts in ([0.5, 1], [0.01, 0.5, 0.52, 1])
    )
    assert many.price >= few.price - slack(few, many)


def european(seed, payoff, assets, **changes):
    return mild_market(seed, payoff, assets) | {"exercise": "european", "maturity": 1} | changes


@pytest.mark.parametrize("seed", range(6))
def test_put_call_parity_with_weights_and_strikes_of_either_sign(seed):
    generator = np.random.default_rng(seed)
    weights = generator.uniform(0.3, 1, 2 + seed) * np.resize([1, -1], 2 + seed)
    market = european(seed, "arithmetic-call", 2 + seed, weights=weights)
    market["strike"] = weights @ market["spot"] + generator.uniform(-10, 10)
    call, put = (
        sparsebasket.price(**market | {"payoff": f"arithmetic-{s}"}) for s in ("call", "put")
    )
    forward = weights * np.exp(-market["dividend"]) @ market["spot"]
    expected = forward - market["strike"] * np.exp(-market["rate"])
    assert call.price - put.price == pytest.approx(expected, abs=slack(call, put))


@pytest.mark.parametrize(("seed", "side"), [(0, "call"), (1, "call"), (2, "put"), (3, "put")])
def test_the_maximum_and_the_minimum_of_two_assets_are_both_assets(seed, side):
    market = european(seed, f"max-{side}", 2)
    best, worst = (sparsebasket.price(**market | {"payoff": f"{k}-{side}"}) for k in ("max", "min"))
    forwards = market["spot"] * np.exp(market["rate"] - market["dividend"])
    both = black(1 if side == "call" else -1, forwards, 100, market["volatility"], np.exp(-0.04))
    assert best.price + worst.price == pytest.approx(both.sum(), abs=slack(best, worst))


@pytest.mark.parametrize("seed", range(4))
def test_an_exchange_option_against_margrabes_formula(seed):
    market = european(seed, "arithmetic-call", 2, weights=[1, -1], strike=0)
    both, forwards = market["volatility"] * [1, -1], market["spot"] * np.exp(-market["dividend"])
    expected = black(1, *forwards, np.sqrt(both @ market["correlation"] @ both), 1)
    result = sparsebasket.price(**market)
    assert result.price == pytest.approx(expected, abs=slack(result))
