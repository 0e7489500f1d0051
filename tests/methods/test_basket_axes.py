"""Algorithm 1 with `axes: basket` and `scale: auto`. test_yang_li.py checks its kernel."""

import numpy as np
import pytest

import sparsebasket
from sparsebasket.methods.yang_li import auto_scale
from sparsebasket.methods.yang_li.algorithm import algorithm_1
from sparsebasket.methods.yang_li.frame import frame_of
from sparsebasket.methods.yang_li.settings import Settings
from tests.markets import PAPER, mild_market, one_asset_price, option_of, unequal_market

FITTED = Settings(axes="basket", scale="auto")
METHOD = {"name": "yang-li", "axes": "basket", "scale": "auto"}
PUT = PAPER | {"payoff": "arithmetic-put", "assets": 3, "exercise": 20}
AWKWARD = {
    "alike": PUT,
    "one asset": PUT | {"assets": 1},
    "twins": PUT | {"correlation": [[1, 1, 0.3], [1, 1, 0.3], [0.3, 0.3, 1]]},
    "one factor": PUT | {"correlation": 1, "volatility": [0.1, 0.2, 0.4]},
    "a still asset": PUT | {"volatility": [0.3, 0, 0.2]},
    "no weight": PUT | {"weights": [0.5, 0, 0.5]},
    "geometric": PUT | {"payoff": "geometric-put", "volatility": [0.1, 0.2, 0.4]},
    "a day": PUT | {"maturity": 1 / 365},
    "out of the money": PUT | {"strike": 90},
}


def error(market, method=FITTED):
    exact = sparsebasket.price(**market, method={"tolerance": 1e-4}).price
    return abs(algorithm_1(option_of(market), method).price / exact - 1)


@pytest.mark.parametrize(
    "market",
    [
        *AWKWARD.values(),
        *(unequal_market(seed) for seed in range(8)),
        *(unequal_market(0, payoff) for payoff in ("spread", "max-call")),
        PUT | {"assets": 2, "correlation": -1},
    ],
)
def test_the_coordinates_are_independent_and_give_the_markets_covariance(market):
    option = option_of(market)
    frame = frame_of(option, FITTED)
    covariance = frame.axes * frame.variances @ frame.axes.T
    np.testing.assert_allclose(covariance, option.market.covariance(0, 1), atol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(frame.axes, axis=0), 1)
    np.testing.assert_allclose(frame.duals.T @ frame.axes, np.eye(option.assets), atol=1e-9)


def test_only_the_first_axis_moves_a_geometric_basket():
    market = mild_market(0, "geometric-put", 5)
    slopes = market["weights"] @ frame_of(option_of(market), FITTED).axes
    assert abs(slopes[0]) > 0.1
    np.testing.assert_allclose(slopes[1:], 0, atol=1e-12)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_markets(name):
    assert error(AWKWARD[name]) < 5e-3


@pytest.mark.parametrize("change", [{"volatility": 0}, {"maturity": 0}])
def test_an_option_that_is_not_random(change):
    market = PUT | {"strike": 105, "dividend": 0.1} | change
    exact = sparsebasket.price(**market).price
    assert sparsebasket.price(**market, method=METHOD).price == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("maturity", "volatility"), [(0.02, 0.05), (5, 0.05), (5, 0.6)])
def test_the_corners_of_the_trust_map(maturity, volatility):
    market = PAPER | {"assets": 4, "maturity": maturity, "volatility": volatility}
    assert algorithm_1(option_of(market), FITTED).price == pytest.approx(
        one_asset_price(market), rel=2e-3
    )


def test_unequal_markets_gain_a_factor_of_ten():
    markets = [unequal_market(seed) | {"exercise": 5} for seed in range(8)]
    with np.errstate(all="ignore"):
        published, fitted = (
            np.median([error(each, method) for each in markets]) for method in (Settings(), FITTED)
        )
    assert fitted < min(1e-3, published / 10)


def test_an_american_with_its_deltas():
    market = mild_market(3, "arithmetic-put", 3) | {"exercise": "american"}
    exact, published, fitted = (
        np.append(result.price, result.delta)
        for result in (sparsebasket.price(**market, method=m) for m in (None, "yang-li", METHOD))
    )
    for part in (slice(1), slice(1, None)):
        assert np.abs(fitted - exact)[part].max() < np.abs(published - exact)[part].max() / 5


def test_the_policy_on_a_short_calm_market_loses_next_to_nothing():
    market = PUT | {"maturity": 0.05, "volatility": [0.05, 0.1, 0.2], "correlation": 0, "rate": 0.1}
    market["exercise"] = 5
    scored = sparsebasket.score(market, sparsebasket.exercise_policy(**market, method=METHOD))
    assert scored.loss_interval[1] < 1e-3 * scored.value


def test_a_call_needs_the_least_scale(monkeypatch):
    market = PUT | {"payoff": "arithmetic-call", "assets": 2, "maturity": 3, "exercise": 20}
    market |= {"weights": [0.999, 0.001], "volatility": [0.2, 0.7], "dividend": 0.05}
    assert error(market) < 0.05
    monkeypatch.setattr(auto_scale, "LEAST_SCALE_BY_SLOPE", 0)
    assert error(market) > 1


def test_a_list_of_equal_scales_is_the_number():
    prices = {algorithm_1(option_of(PUT), Settings(3, scale=s)).price for s in (2.5, [2.5] * 3)}
    assert len(prices) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scale": [1, 2]}, r"method\.scale: needs one number for each of the 3 axes, got 2"),
        ({"scale": [1, 0, 2]}, r"method\.scale\[1\]: must be"),
        ({"scale": "automatic"}, r"method\.scale: expected a number, a list of numbers or auto"),
        ({"axes": "aligned"}, r"method\.axes: .*basket"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(sparsebasket.InputError, match=message):
        sparsebasket.price(**PUT, method={"name": "yang-li", **settings})


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("principal_axes", ["text"], "covariance: expected a matrix"),
        ("principal_axes", [[1, 2]], "covariance: must be square"),
        ("principal_axes", [[[1, 2], [2, 1]]], "covariance: .*no negative eigenvalue"),
        ("principal_axes", [[[np.nan]]], "covariance: must be finite"),
        ("quadrature_rule", [0], "dimension: "),
        ("quadrature_rule", [2, "simpson"], "quadrature: "),
        ("quadrature_rule", [2, "genz-keister", 9], "^quadrature_level: "),
    ],
)
def test_bad_ingredients(function, arguments, message):
    with pytest.raises(sparsebasket.InputError, match=message):
        getattr(sparsebasket, function)(*arguments)
