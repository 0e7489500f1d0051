import numpy as np
import pytest

import sparsebasket
from tests.hard_markets import EXTREMES
from tests.markets import PAPER, mild_market, one_asset_price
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


def test_above_three_assets_it_names_the_method_that_can():
    market = PAPER | {"payoff": "max-call", "assets": 4, "exercise": 4}
    with pytest.raises(sparsebasket.InputError, match=r"up to 3 assets. Use primal-dual"):
        sparsebasket.price(**market, method="full-grid")
