"""A user's own method, from its file to its table and figure."""

import re

import pandas as pd
import pytest

from tests.conftest import ROOT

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
    checkout.edit("examples/workflow/comparison.yaml", "[1000, 10000, 100000]", "[500, 4000]")
    checkout.edit("examples/workflow/comparison.yaml", "[3, 4, 5]", "[3]")
    checkout.run("experiments", "--configfile", "examples/workflow/comparison.yaml")
    results = checkout.folder / "results/experiments"
    rows = pd.read_csv(results / "lsm_against_grids.csv").query("paths == 4000")
    assert rows["seed"].nunique() == rows["price"].nunique() == 10
    assert rows["price"].mean() == pytest.approx(rows["reference"].iloc[0], rel=0.03)
    assert (rows["seconds"] > 0).all()
    assert "A five-asset put" in (results / "tables/lsm_against_grids.tex").read_text()
    assert (checkout.folder / "figures/experiments/lsm_against_grids.pdf").exists()


def test_the_manuals_first_method_and_an_edit_to_it(checkout):
    page = (ROOT / "docs/extending.md").read_text()
    method, config = re.findall(r"```(?:python|yaml)\n(.*?)```", page, re.DOTALL)[:2]
    write(checkout, method)
    (checkout.folder / "mine.yaml").write_text(config)
    checkout.run(*MINE)
    (rows,) = map(pd.read_csv, (checkout.folder / "results/experiments").glob("*.csv"))
    assert rows["relative_error"].iloc[-1] < 0.05
    checkout.edit("mine.py")
    assert checkout.to_price(*MINE) == (3, 3)


def test_a_failure_shows_its_traceback_and_case_and_keeps_the_rest(checkout):
    write(checkout, "def price(option, guess=0):\n    return [0, 1.0, float('nan')][guess]\n")
    printed = checkout.run(*MINE, "--keep-going", succeeds=False)
    assert re.search(r'(?s)mine_guess3.*mine.py", line 2, in price.*IndexError', printed)
    assert len(list((checkout.folder / "results/cases").rglob("mine_*.json"))) == 2
    checkout.edit("mine.yaml", ", 3]", "]")
    checkout.run(*MINE)
    rows = pd.read_csv(checkout.folder / "results/experiments/trial.csv")
    assert list(rows["status"]) == ["priced", "diverged", "priced"]
