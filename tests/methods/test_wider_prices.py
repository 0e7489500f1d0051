"""Answers from separate implementations: tests/data/README.md has their sources."""

import json

import numpy as np
import pytest

import sparsebasket
from tests.conftest import ROOT
from tests.markets import option_of

CASES = json.loads((ROOT / "tests/data/wider_prices.json").read_text())


def having(key):
    return pytest.mark.parametrize("case", [c for c in CASES if key in c], ids=lambda c: c["name"])


@having("price")
def test_prices(case):
    result = sparsebasket.price(**case["option"])
    assert result.price == pytest.approx(case["price"], abs=case["tolerance"])
    assert result.warnings == []


@having("delta")
def test_deltas(case):
    result = sparsebasket.price(**case["option"])
    assert result.delta == pytest.approx(case["delta"], abs=case["tolerance"])


@having("greeks")
def test_greeks(case):
    result = sparsebasket.price(**case["option"])
    for name, expected in case["greeks"].items():
        np.testing.assert_allclose(
            result.greeks[name], expected, atol=0.01 * np.abs(expected).max()
        )
    assert result.warnings == []


@having("low")
def test_bounds(case):
    """The data bound the value of holding on. For two of them, exercise today is worth more."""
    option = option_of(case["option"])
    later = case["option"] | {"exercise": option.contract.later_times}
    low, high = sparsebasket.price(**later, method="primal-dual").interval
    assert low <= case["high"]
    assert high >= case["low"]
    assert high - low <= 2e-3 * high
    if (payoff := float(option.pays(option.spot))) > case["high"]:
        assert sparsebasket.price(**case["option"]).interval == pytest.approx([payoff] * 2)
