"""The methods in examples/methods, against exact values."""

import runpy

import numpy as np
import pytest
from scipy.stats import norm

from sparsebasket import Problem, price, score
from tests.conftest import ROOT

FILES = sorted((ROOT / "examples/methods").glob("*.py"))
MODULES = {file.stem: runpy.run_path(str(file)) for file in FILES}
SOLVERS = {name: module["solve"] for name, module in MODULES.items() if "solve" in module}
PUT = {"payoff": "put", "strike": 40, "maturity": 1, "rate": 0.06, "spot": 36, "volatility": 0.2}

every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def draws(times, **more):
    """Each date offers a new standard normal, less 3, so that most payoffs are negative."""
    return Problem(
        [0.0],
        times,
        lambda time, later, states, shocks: shocks,
        lambda time, x: x[:, 0] - 3,
        1,
        **more,
    )


def answer_of(solve, problem):
    answer = solve(problem, paths=20_000)
    return answer if isinstance(answer, dict) else {"policy": answer}


@every_solver
def test_a_baseline_nearly_solves_a_put(solve):
    problem, exact = Problem.of(**PUT, exercise=5), price(**PUT, exercise=5).price
    answer = answer_of(solve, problem)
    assert score(problem, answer["policy"], tolerance=1e-2).loss_interval[1] < 0.005 * exact
    assert answer.get("price", exact) == pytest.approx(exact, abs=0.07)  # three standard errors


@every_solver
def test_a_baseline_takes_negative_payoffs_and_forced_ends(solve):
    # The last draw is worth 0 before the shift. The first is taken if positive, or forced under −1.
    answer = answer_of(solve, draws([1, 2], ends=lambda time, states: states[:, 0] < -1))
    exact = norm.pdf(0) - norm.pdf(-1) - 3
    assert answer.get("price", exact) == pytest.approx(exact, abs=0.025)
    assert answer["policy"](1.0, np.array([[-0.3], [0.3]])).tolist() == [False, True]


@every_solver
@pytest.mark.parametrize(("spot", "stops"), [(20, True), (39, False)])
def test_a_baseline_decides_today(solve, spot, stops):
    answer = answer_of(solve, Problem.of(**PUT | {"spot": spot}, exercise=2))
    assert answer["policy"](0.0, np.array([[spot]], dtype=float)).tolist() == [stops]
    if "price" in answer:
        assert (answer["price"] == 40 - spot) == stops


def test_the_short_example_prices_a_european():
    answer = MODULES["european"]["price"](Problem.of(**PUT, exercise=5).option)
    exact = price(**PUT, exercise="european").price
    assert answer["price"] == pytest.approx(exact, abs=2 * answer["error_estimate"])
