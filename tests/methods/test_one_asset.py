import csv

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.markets import PAPER, mild_market, one_asset_price
from tests.plain.black_scholes import black
from tests.plain.full_grid import full_grid_price

with (ROOT / "config/published/references.csv").open() as file:
    PUBLISHED = [row for row in csv.DictReader(file) if row["payoff"] == "geometric-put"]


@pytest.mark.parametrize(("assets", "expected"), [(2, 3.1830995562), (16, 2.6821819366)])
def test_bermudan(assets, expected):
    assert one_asset_price(PAPER | {"assets": assets}) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: f"{row['assets']}-{row['exercise']}")
def test_published_references_to_their_digits(row):
    price = one_asset_price(PAPER | {"assets": row["assets"], "exercise": row["exercise"]})
    assert f"{price:.5f}" == row["price"]


def test_american_against_another_method():
    market = PAPER | {"assets": 1, "spot": 36, "strike": 40, "rate": 0.06, "maturity": 1}
    # From QuantLib's QdFpAmericanEngine, with its high-precision scheme.
    assert one_asset_price(market | {"exercise": "american"}) == pytest.approx(4.48667442, rel=1e-6)


@pytest.mark.parametrize(("payoff", "side"), [("geometric-put", -1), ("geometric-call", 1)])
def test_european_is_black_scholes(payoff, side):
    market = PAPER | {"payoff": payoff, "assets": 1, "dividend": 0.07, "exercise": "european"}
    expected = black(side, 100 * np.exp(-0.01), 100, 0.1, np.exp(-0.0075))
    assert one_asset_price(market) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("payoff", ["geometric-put", "geometric-call"])
def test_reduction_against_a_grid_over_both_assets(payoff):
    market = mild_market(1, payoff, 2)
    assert one_asset_price(market) == pytest.approx(full_grid_price(market), rel=1e-5)


@pytest.mark.parametrize(("rate", "volatility"), [(0.1, 0.1), (0.15, 0.05), (0.2, 0.3)])
def test_a_century_is_the_perpetual_put(rate, volatility):
    market = PAPER | {"assets": 1, "exercise": "american", "maturity": 100}
    power = 2 * rate / volatility**2
    expected = 100 / (1 + power) * (power / (1 + power)) ** power
    price = one_asset_price(market | {"rate": rate, "volatility": volatility})
    assert price == pytest.approx(expected, rel=1e-7)


def test_uneven_dates_against_a_grid_over_both_assets():
    market = mild_market(1, "geometric-put", 2) | {"exercise": [0.05, 0.22, 0.3]}
    assert one_asset_price(market) == pytest.approx(full_grid_price(market), rel=1e-5)
