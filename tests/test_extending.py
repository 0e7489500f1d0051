"""The examples of the how-to pages, taken from the pages themselves."""

import numpy as np
import pytest

import sparsebasket
from sparsebasket.model import payoffs
from sparsebasket.numerics import quadrature
from tests.conftest import ROOT
from tests.markets import PAPER, one_asset_price
from tests.pages import code_blocks
from tests.plain.black_scholes import black

EXAMPLES = [*code_blocks("how-to/extending.md"), *code_blocks("how-to/developing.md")]


def paste_into(module, table, name, monkeypatch):
    """Run the page's example as if it stood at the end of the module."""
    (code,) = (each for each in EXAMPLES if f'["{name}"] =' in each)
    monkeypatch.setitem(table, name, None)  # so that it is removed afterwards
    exec(code, dict(vars(module)))


@pytest.mark.parametrize(
    ("method", "tolerance"), [(None, 1e-6), ({"name": "yang-li", "level": 7}, 1e-2)]
)
def test_a_new_payoff_works_with_both_methods(monkeypatch, method, tolerance):
    paste_into(payoffs, payoffs.PAYOFFS, "ratio-call", monkeypatch)
    market = PAPER | {"payoff": "ratio-call", "strike": 1, "spot": [105, 100]}
    # Without dividends this ratio grows at σ² − ρσ² = 0.02, and has the volatility 0.2.
    european = black(1, 1.05 * np.exp(0.02 * 0.25), 1, 0.1, np.exp(-0.0075))
    assert one_asset_price(market | {"exercise": "european"}) == pytest.approx(european, rel=1e-9)
    result = sparsebasket.price(**market, method=method)
    assert result.price == pytest.approx(one_asset_price(market), rel=tolerance)


def test_a_payoff_that_is_not_convex_may_be_worth_less_than_along_its_forwards():
    market = PAPER | {"payoff": "min-call", "strike": 50, "exercise": "european"}
    # Deep in the money it is worth S₁, less the option to exchange S₂ for S₁, less the strike.
    expected = 100 - black(1, 100, 100, 0.1, 1) - 50 * np.exp(-0.0075)
    result = sparsebasket.price(**market, method={"name": "yang-li", "quadrature": "sobol"})
    assert result.price == pytest.approx(expected, rel=1e-3)


def test_a_new_quadrature_rule(monkeypatch):
    paste_into(quadrature, quadrature.RANDOM_RULES, "antithetic", monkeypatch)
    method = {"name": "yang-li", "quadrature": "antithetic", "points": 20_000}
    result = sparsebasket.price(**PAPER, method=method)
    assert result.price == pytest.approx(one_asset_price(PAPER), rel=0.02)  # 4 standard errors


@pytest.mark.parametrize(
    "name", ["sweep.yaml", "premium.yaml", "premium.smk", "premium.py", "comparison.yaml"]
)
def test_the_page_shows_the_workflow_examples_as_they_are(name):
    assert (ROOT / "examples/workflow" / name).read_text() in code_blocks(
        "how-to/extending.md", r"\w+"
    )
