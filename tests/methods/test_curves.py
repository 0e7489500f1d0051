"""The grids on markets whose rate, dividends and volatilities change with time."""

import numpy as np
import pytest

import sparsebasket
from tests import hard_markets
from tests.hard_markets import on_the_grids
from tests.markets import PAPER, mild_market, with_curves
from tests.methods.test_greeks import assert_near
from tests.plain.full_grid import full_grid_answer

PUT = PAPER | {"assets": 1, "maturity": 1, "exercise": "american", "rate": 0.05}


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ({"volatility": {"until": [0.4, 1], "values": [0.35, 0.15]}}, 8.538419),
        ({"rate": {"until": [0.4, 1], "values": [0.01, 0.06]}}, 6.706696),
    ],
    ids=["volatility", "rate"],
)
def test_american_puts_against_finite_differences(curve, expected):
    """A separate implementation extrapolated these from three grids."""
    assert on_the_grids(PUT | curve).price == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("payoff", ["arithmetic-put", "max-call"])
@pytest.mark.parametrize("shape", [[0, 1, 2], [1, 0, 2], [2, 1, 0], [1, 1e-3, 1]], ids=str)
def test_a_clock_that_stands_still_over_several_dates(payoff, shape):
    market = mild_market(4, payoff, 2, dates=9) | {"maturity": 3}
    curves = [{"until": [1.1, 2.2, 3], "values": each * np.array(shape)} for each in (0.2, 0.3)]
    result = sparsebasket.price(**market | {"volatility": curves})
    for curve in curves:  # the plain grid cannot resolve a tiny volatility, which is as good as 0
        curve["values"] = curve["values"].round(2)
    answers = [full_grid_answer(market := market | {"volatility": curves}, 1 / 45)] * 2
    assert hard_markets.errors_in_tolerances(market, result, answers)[0].max() <= 1
    assert not result.warnings


def test_a_european_price_depends_on_the_averages_alone():
    market = mild_market(2, "arithmetic-call", 12) | {"exercise": "european", "maturity": 4}
    curves = {
        "rate": {"until": [1, 4], "average": [0.01, market["rate"]]},
        "volatility": [{"until": [3, 4], "average": [v / 2, v]} for v in market["volatility"]],
    }
    curved, flat = sparsebasket.price(**market | curves), sparsebasket.price(**market)
    assert curved.price == pytest.approx(flat.price, rel=1e-9)
    assert curved.route == flat.route == "integral"


def moved(value, by=0.0, earlier=0.0):
    if isinstance(value, list):
        return [moved(*each, earlier) for each in zip(value, by * np.ones(len(value)), strict=True)]
    return {"until": value["until"] - earlier, "values": value["values"] + by}


def theta_and_rho(price, market):
    def later(by):
        times = market["exercise"]
        changes = {
            key: moved(market[key], earlier=by) for key in ("rate", "dividend", "volatility")
        }
        changes["exercise"] = times if isinstance(times, str) else np.array(times) - by
        return price(market | changes | {"maturity": market["maturity"] - by})

    up, down = (price(market | {"rate": moved(market["rate"], by)}) for by in (0.002, -0.002))
    return {"theta": (later(0.002) - later(-0.002)) / 0.004, "rho": (up - down) / 0.004}


@pytest.mark.parametrize("exercise", [[0.3, 0.6, 1], "american"], ids=str)
def test_greeks_of_a_geometric_basket_against_its_one_asset(exercise):
    """A shift of one asset's volatility spoils the common shape, but one asset has any shape."""
    market = mild_market(5, "geometric-put", 2) | {"maturity": 1, "exercise": exercise}
    market = with_curves(np.random.default_rng(1), market, 3, stills=0) | {"strike": 105}
    market["dividend"] = [market["dividend"][0]] * 2

    def price(market):
        until = np.union1d(market["volatility"][0]["until"], market["dividend"][0]["until"])

        def values(curve):
            return curve["values"][np.searchsorted(curve["until"][:-1], until)]

        weights, sigmas = market["weights"], np.array([values(v) for v in market["volatility"]])
        variance = np.sum(sigmas.T * weights @ market["correlation"] * sigmas.T * weights, axis=1)
        dividend = values(market["dividend"][0]) + (weights @ sigmas**2 - variance) / 2
        alone = {key: market[key] for key in ("payoff", "strike", "maturity", "exercise", "rate")}
        alone["spot"] = np.prod(market["spot"] ** weights)
        alone["volatility"] = {"until": until, "values": np.sqrt(variance)}
        alone["dividend"] = {"until": until, "values": dividend}
        return sparsebasket.price(**alone, method={"tolerance": 1e-5}).price

    def shifted(by):
        return price(market | {"volatility": moved(market["volatility"], by)})

    vega = [(shifted(bump) - shifted(-bump)) / 0.006 for bump in 0.003 * np.eye(2)]
    greeks = on_the_grids(market, greeks=True).greeks
    assert_near(greeks, theta_and_rho(price, market) | {"vega": vega})


@pytest.mark.parametrize("payoff", ["arithmetic-put", "max-call"])
def test_greeks_of_two_assets_against_a_plain_grid(payoff):
    """Equal volatilities keep their shape when both shift, which gives the sum of the vegas."""
    market = mild_market(3, payoff, 2) | {"exercise": [0.4, 0.7, 1], "maturity": 1}
    market = with_curves(np.random.default_rng(2), market | {"volatility": [0.3] * 2}, 3, 0)

    def price(market):
        return full_grid_answer(market, 1 / 50)[0]

    up, down = (
        price(market | {"volatility": moved(market["volatility"], b)}) for b in (0.01, -0.01)
    )
    greeks = sparsebasket.price(**market, greeks=True).greeks
    assert_near(greeks, theta_and_rho(price, market))
    assert sum(greeks["vega"]) == pytest.approx((up - down) / 0.02, rel=0.005)
