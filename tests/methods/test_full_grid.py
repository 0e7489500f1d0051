import numpy as np
import pytest

import sparsebasket
from sparsebasket.methods.grids import FullGrids, solver
from sparsebasket.model.valuation import ONLY_DELTAS, Request
from tests.hard_markets import EXTREMES
from tests.markets import PAPER, mild_market, one_asset_price, option_of
from tests.plain.full_grid import full_grid_price


@pytest.mark.parametrize(
    ("payoff", "assets", "spacing"),
    [*((each, 2, 1 / 60) for each in EXTREMES), ("max-call", 3, 1 / 12), ("max-put", 3, 1 / 16)],
)
def test_against_a_plain_grid(payoff, assets, spacing):
    market = mild_market(assets, payoff, assets, dates=4)
    result = sparsebasket.price(**market)
    assert result.method["name"] == "full-grid"
    assert abs(result.price - full_grid_price(market, spacing)) < 1e-3 * result.price
    assert result.error_estimate < 1e-3 * result.price


@pytest.mark.parametrize("payoff", EXTREMES)
def test_deltas_against_bumped_plain_prices(payoff):
    market = mild_market(3, payoff, 2)
    slopes = [
        np.diff([full_grid_price(market | {"spot": market["spot"] + s * bump}) for s in (-1, 1)])[0]
        for bump in 0.5 * np.eye(2)
    ]
    np.testing.assert_allclose(sparsebasket.price(**market).delta, slopes, atol=1e-3)


@pytest.mark.parametrize("exercise", [10, "american", "european"])
@pytest.mark.parametrize("assets", [1, 3])
def test_identical_assets_are_one(assets, exercise):
    market = PAPER | {"assets": assets, "correlation": 1, "exercise": exercise}
    result = sparsebasket.price(**market | {"payoff": "min-put"})
    assert result.price == pytest.approx(one_asset_price(market), rel=1e-3)


def test_an_american_max_put_against_a_plain_grid():
    """Fine plain grids with 8 to 64 dates extrapolate to 1.15212 and 1.15217."""
    market = {"payoff": "max-put", "spot": 40, "strike": 40, "rate": 0.05, "maturity": 1 / 3}
    market |= {"volatility": [0.2, 0.3], "correlation": 0.5, "exercise": "american"}
    result = sparsebasket.price(**market)
    assert result.price == pytest.approx(1.15215, abs=result.error_estimate)
    assert (result.warnings, result.route) == ([], "grids")


def test_deltas_that_fall_short_name_the_cause_and_matter_only_if_wanted(monkeypatch):
    market = mild_market(3, "min-call", 2, dates=2) | {"spot": [500, 95], "volatility": [0.9, 0.3]}
    option, values = option_of(market | {"maturity": 3}), {"tolerance": 1e-3}
    unwanted = FullGrids().price(option, values, Request(deltas=False))
    monkeypatch.setattr("sparsebasket.methods.grids.accuracy._DELTA_MARGIN", 1e-4)
    monkeypatch.setattr(solver, "MAX_LEVEL", 9)
    wanted = FullGrids().price(option, values, Request())
    assert wanted.warnings[0].startswith(f"{ONLY_DELTAS} the grids reached their finest level")
    again = FullGrids().price(option, values, Request(deltas=False))
    assert (again.warnings, again.size) == ((), unwanted.size)
    assert again.size["work"] < wanted.size["work"]
    assert wanted.size["solves"] < 20  # the other directions are not refined in vain


@pytest.mark.parametrize(
    "change",
    [
        {"payoff": "min-call", "correlation": 0.46, "volatility": [0.43, 0.49], "exercise": 9},
        {"payoff": "max-put", "correlation": 0.66, "volatility": [0.18, 0.3], "exercise": 12},
        {"payoff": "min-call", "correlation": 0.4, "volatility": [0.35, 0.49], "exercise": 2},
    ],
    ids=str,
)
def test_ordinary_bermudans_do_not_warn(change):
    assert not sparsebasket.price(**PAPER | {"maturity": 2, "dividend": 0.05} | change).warnings


def test_above_three_assets_it_names_the_method_that_can():
    market = PAPER | {"payoff": "max-call", "assets": 4, "exercise": 4}
    with pytest.raises(sparsebasket.InputError, match=r"up to 3 assets. Use primal-dual"):
        sparsebasket.price(**market, method="full-grid")
