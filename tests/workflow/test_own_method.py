"""A user's own method and problem, from their files to their tables and figures."""

import re

import pandas as pd
import pytest
import yaml

from sparsebasket import Problem
from sparsebasket.study.config.reading import merge
from tests.conftest import ROOT
from tests.markets import PAPER, one_asset_price
from tests.pages import code_blocks

SOLVE, PRICE, PROBLEM = code_blocks("how-to/extending.md")[:3]
FIRST, _, SPEEDS = code_blocks("how-to/extending.md", "yaml")[:3]
MINE = ("experiments", "--configfile", "mine.yaml")
CONFIG = """
methods: {mine: mine.py}
experiments:
  trial:
    market: {exercise: [0.1, 0.25], payoff: arithmetic-call, weights: [1, -1], strike: 0}
    sweep: [{method: [mine], guess: [1, 2, 3]}, {method: [aligned]}]
"""


def write(checkout, method):
    (checkout.folder / "mine.yaml").write_text(CONFIG)
    (checkout.folder / "mine.py").write_text(method)


def test_the_comparison_of_the_manual(checkout):
    file = "examples/workflow/comparison.yaml"
    checkout.edit(file, "[1000, 10000, 100000]", "[4000]")
    checkout.edit(file, "[3, 4, 5]", "[3]")
    checkout.edit(file, "exercise: 10", "exercise: 3")
    checkout.run("experiments", "--configfile", file)
    results = checkout.folder / "results/experiments"
    every = pd.read_csv(results / "lsm_against_grids.csv")
    assert (every["policy_value"] + every["loss"]).tolist() == pytest.approx(
        every["reference"].tolist(), rel=1e-3
    )
    rows = every.query("paths == 4000")
    assert rows["seed"].nunique() == rows["price"].nunique() == rows["loss"].nunique() == 5
    # A fit to so few paths sees their future, which flatters its price and not its score.
    assert rows["policy_value"].max() < rows["reference"].iloc[0] < rows["price"].mean()
    assert (rows["seconds"] > 0).all()
    table = (results / "tables/lsm_against_grids.tex").read_text()
    assert "A five-asset put" in table
    # The loss is the last column if both times happen to be equal, as those then go to the legend.
    assert re.search(r"& +0\.\d+ \[0\.\d+, 0\.\d+\] +(&|\\\\)", table)
    assert "loss_high" in pd.read_csv(checkout.folder / "figures/experiments/lsm_against_grids.csv")


def test_the_manuals_method_and_problem_and_an_edit_to_each(checkout):
    config = merge([yaml.safe_load(FIRST), yaml.safe_load(SPEEDS)])
    config["experiments"]["speeds"]["sweep"] = {"method": ["mine", "primal-dual"], "speed": [1]}
    write(checkout, SOLVE)
    (checkout.folder / "mine.yaml").write_text(yaml.dump(config))
    (checkout.folder / "reverting.py").write_text(PROBLEM)
    checkout.run(*MINE)
    few, many = pd.read_csv(checkout.folder / "results/experiments/first.csv").to_dict("records")
    loss = one_asset_price(PAPER | {"exercise": 5}) - many["policy_value"]
    assert many["price"] == many["policy_value"]
    assert many["loss"] == pytest.approx(loss, abs=1e-3)
    assert many["loss_high"] < few["loss_low"]
    rows = pd.read_csv(checkout.folder / "results/experiments/speeds.csv")
    assert rows["relative_error"].max() < 0.01

    checkout.edit("reverting.py")
    assert checkout.to_price(*MINE)[0] == 3  # both methods' cases on it, and their reference
    (checkout.folder / "reverting.py").write_text(PROBLEM)
    checkout.edit("src/sparsebasket/problems/heston.py")
    checkout.edit("mine.py")
    assert checkout.to_price(*MINE) == (3, 3)


def test_the_manuals_variant_of_algorithm_1(checkout):
    function, config = code_blocks("how-to/algorithm-1.md", "python|yaml")
    original = (ROOT / "examples/methods/algorithm_1.py").read_text()
    variant = re.sub(r"(?s)def is_in_index_set.*?\n\n", function + "\n", original, count=1)
    checkout.write({"variant.py": variant, "mine.yaml": config.replace("3, 4, 5, 6, 7", "3, 5")})
    checkout.run(*MINE)
    drawn = pd.read_csv(checkout.folder / "figures/experiments/index_sets.csv")
    assert drawn["nodes"].tolist() == [19, 151, 7, 35]
    assert drawn["relative_error"].max() < 0.05


def test_the_manuals_method_for_options_alone():
    exec(PRICE, names := {})
    exact = one_asset_price(PAPER | {"exercise": "european"})
    price = names["price"](Problem.of(**PAPER).option, paths=100_000)
    assert price == pytest.approx(exact, abs=0.05)  # four standard errors


def test_a_failure_shows_its_traceback_and_case_and_keeps_the_rest(checkout):
    write(checkout, "def price(option, guess=0):\n    return [0, 1.0, float('nan')][guess]\n")
    printed = checkout.run(*MINE, "--keep-going", succeeds=False)
    assert re.search(r'(?s)mine_guess3.*mine.py", line 2, in price.*IndexError', printed)
    assert len(list((checkout.folder / "results/cases").rglob("mine_*.json"))) == 2
    checkout.edit("mine.yaml", ", 3]", "]")
    checkout.run(*MINE)
    rows = pd.read_csv(checkout.folder / "results/experiments/trial.csv")
    assert list(rows["status"]) == ["priced", "diverged", "priced"]
