"""Cases that share a job keep what a job of their own would give them."""

import json

import pandas as pd
import pytest

MINE = ("--configfile", "mine.yaml")
CONFIG = """
methods: {mine: {file: mine.py, seconds: 0.01, inputs: [data/factor.txt]}}
include: [mine.smk]
experiments:
  trial: {method: mine, sweep: {guess: [1, 2, 3, 4]}, references: []}
"""
RULE = """
rule total:
    input: cases(method="mine", sweep={"guess": [4, 5, 6]})
    output: RESULTS / "total.txt"
    shell: "cat {input:q} > {output:q}"
"""
METHOD = """
import functools, os, time
from pathlib import Path

LOG = open(Path(__file__).with_name("calls.log"), "a")

@functools.cache
def factor():
    end = time.process_time() + 0.2
    while time.process_time() < end:
        pass
    return float(Path("data/factor.txt").read_text())

def price(option, guess=0):
    LOG.write(f"{guess}\\n")
    if guess == 2 and os.path.exists("raise"):
        raise ValueError("no second guess")
    if guess == 3 and os.path.exists("die"):
        os._exit(1)
    own = {"process": os.getpid(), "status": 7}
    return {"price": guess * factor(), "interval": (0, 99), "delta": [0.1, 0.2]} | own
"""
ROWS = "results/experiments/trial.csv"


@pytest.fixture
def mine(checkout):
    (checkout.folder / "data").mkdir()
    files = {"mine.yaml": CONFIG, "mine.smk": RULE, "mine.py": METHOD, "data/factor.txt": "2\n"}
    for name, text in files.items():
        (checkout.folder / name).write_text(text)
    return checkout


def written(checkout):
    """When each guess's result was written."""
    paths = checkout.folder.glob("results/cases/**/mine_*.json")
    return {int(path.name[len("mine_guess")]): path.stat().st_mtime_ns for path in paths}


def test_a_batch_gives_fair_times_and_prices_again_only_what_changed(mine):
    mine.run(ROWS, "total", *MINE)
    rows = pd.read_csv(mine.folder / ROWS)
    assert list(rows["price"]) == [2, 4, 6, 8]
    assert rows["process"].nunique() <= 2
    assert rows["seconds"].max() < 0.1  # and not the 0.2 s that the first call spends
    assert list(rows.columns[-5:]) == ["route", "delta_1", "delta_2", "process", "own_status"]
    assert list(rows.loc[0, ["interval_high", "delta_2", "own_status"]]) == [99, 0.2, 7]
    assert set((mine.folder / "calls.log").read_text().split()) == set("123456")
    assert mine.planned(ROWS, "total", *MINE) == {}  # though the log beside the method has grown

    before = written(mine)
    mine.edit("mine.yaml", "3, 4]", "3, 4, 7]")
    next(mine.folder.glob("results/cases/**/mine_guess5*")).unlink()
    mine.run(ROWS, "total", *MINE)
    assert {guess for guess, _ in written(mine).items() - before.items()} == {5, 7}

    mine.edit("data/factor.txt", "2", "3")
    mine.run("total", *MINE)
    assert '"price": 12.0' in (mine.folder / "results/total.txt").read_text()
    assert mine.to_price(ROWS, *MINE) == (4, 1)


def test_a_failure_names_its_case_and_loses_no_other(mine):
    for name in ("raise", "die"):
        (mine.folder / name).touch()
    assert "mine_guess3" in mine.run(ROWS, *MINE, succeeds=False)
    assert written(mine).keys() == {1}
    (mine.folder / "die").unlink()
    printed = mine.run(ROWS, *MINE, succeeds=False)
    assert "mine_guess2" in printed.partition("error: the case")[2].splitlines()[0]
    assert "ValueError: no second guess" in printed
    before = written(mine)
    assert before.keys() == {1, 3, 4}
    (mine.folder / "raise").unlink()
    path = next(mine.folder.glob("results/cases/**/mine_guess1*"))
    mine.run(ROWS, path.relative_to(mine.folder), *MINE)
    assert written(mine).items() > before.items()
    assert json.loads(path.read_text())["price"] == 2
