import numpy as np
import pytest

import sparsebasket
from tests.markets import PAPER, mild_market, one_asset_price
from tests.plain.full_grid import full_grid_price


def differenced(price, market):
    """Central differences of an independent price. Theta moves the listed times."""

    def slope(key, bump, of=price):
        up, down = (of(market | {key: market[key] + sign * bump}) for sign in (1, -1))
        return (up - down) / (2 * np.max(bump))

    def moved(by):
        times = market["exercise"]
        times = times if times == "american" else np.array(times) - by
        return price(market | {"maturity": market["maturity"] - by, "exercise": times})

    units = np.eye(len(market["spot"]))
    gamma = [
        [
            slope(
                "spot",
                a,
                lambda m, b=b: (
                    (price(m | {"spot": m["spot"] + b}) - price(m | {"spot": m["spot"] - b}))
                    / (2 * b.max())
                ),
            )
            for b in 0.5 * units
        ]
        for a in 0.5 * units
    ]
    vega = [slope("volatility", 0.003 * unit) for unit in units]
    theta = (moved(0.002) - moved(-0.002)) / 0.004
    return {"gamma": gamma, "vega": vega, "rho": slope("rate", 0.002), "theta": theta}


def assert_near(greeks, expected, part=0.01):
    for name, values in expected.items():
        np.testing.assert_allclose(
            greeks[name], values, atol=part * np.abs(values).max(), err_msg=name
        )


@pytest.mark.parametrize("exercise", [[0.1, 0.3], "american"], ids=str)
@pytest.mark.parametrize("payoff", ["geometric-put", "geometric-call"])
def test_against_the_one_asset_price(payoff, exercise):
    market = mild_market(2, payoff, 1 if exercise == "american" else 2) | {"exercise": exercise}
    result = sparsebasket.price(**market, greeks=True)
    assert_near(result.greeks, differenced(one_asset_price, market))
    assert result.price == sparsebasket.price(**market).price


@pytest.mark.parametrize("payoff", ["max-call", "min-call"])
def test_extremes_against_a_plain_grid(payoff):
    market = mild_market(3, payoff, 2) | {"exercise": [0.15, 0.3]}
    expected = differenced(lambda each: full_grid_price(each, 1 / 50), market)
    assert_near(sparsebasket.price(**market, greeks=True).greeks, expected)


def test_simulation_reaches_what_it_says(monkeypatch):
    monkeypatch.setattr("sparsebasket.methods.primal_dual.method._GREEK_SECONDS", 0.05)
    market = mild_market(3, "max-call", 2) | {"exercise": [0.15, 0.3], "greeks": True}
    result = sparsebasket.price(**market, method="primal-dual")
    assert "% in gamma" in result.warnings[0]
    said = float(result.warnings[0].split("about ")[1].split("%")[0]) / 100
    assert_near(result.greeks, sparsebasket.price(**market).greeks, 2 * said)


def test_gamma_is_smooth_in_the_spot():
    market = PAPER | {"payoff": "arithmetic-put", "assets": 3, "exercise": 10, "greeks": True}
    gammas = [
        sparsebasket.price(**market | {"spot": [spot, 100, 100]}).greeks["gamma"][0][0]
        for spot in np.linspace(98, 102, 9)
    ]
    assert np.abs(np.diff(gammas, 2)).max() < 1e-3 * gammas[0]


@pytest.mark.parametrize("change", [{"spot": 50}, {"spot": 90, "maturity": 0}], ids=str)
def test_an_option_that_is_exercised_has_its_payoffs_greeks(change):
    greeks = sparsebasket.price(**PAPER | change, greeks=True).greeks
    bend = 1 / (4 * change["spot"])  # of √(S₁S₂)
    np.testing.assert_allclose(greeks["gamma"], [[bend, -bend], [-bend, bend]])
    assert (greeks["vega"], greeks["rho"], greeks["theta"]) == ([0, 0], 0, 0)


def test_without_volatility():
    market = mild_market(1, "arithmetic-call", 2) | {"exercise": [0.3], "strike": 80}
    expected = differenced(lambda m: sparsebasket.price(**m | {"volatility": 0}).price, market)
    greeks = sparsebasket.price(**market | {"volatility": 0}, greeks=True).greeks
    assert_near(greeks, {key: expected[key] for key in ("rho", "theta")}, 1e-5)
