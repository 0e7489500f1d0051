"""The leaderboard: its config, its limits, its ranks and a run with a method of one's own."""

import os
import time

import numpy as np
import pandas as pd
import psutil
import pytest

from sparsebasket import InputError
from sparsebasket.study.compare.standings import standings
from sparsebasket.study.jobs.limits import Limits, StoppedError, within
from tests.checkout import QUICK
from tests.study.test_plan import load

METHOD = """
import time

def solve(problem, boundary=33.0):
    if boundary < 0:
        raise ValueError("a boundary of $ below_0; 100% wrong")
    time.sleep(60 * (boundary == 0))
    return lambda time, states: states[:, 0] < boundary
"""
CONFIG = """
methods: {mine: {file: mine.py, minutes: 0.03}}
leaderboard: {methods: {mine: {boundary: [30, -1, 0]}}}
"""


def board(**changes):
    return load("quick", leaderboard=changes).experiment("leaderboard", "leaderboard")


def test_a_method_enters_with_one_line_and_its_failures_mark_their_cells(checkout):
    (checkout.folder / "mine.py").write_text(METHOD)
    (checkout.folder / "mine.yaml").write_text(CONFIG)
    arguments = "leaderboard", *QUICK, "mine.yaml"
    assert checkout.to_price(*arguments) == (3, 3)
    checkout.run(*arguments)
    assert checkout.planned(*arguments) == {}
    tables = checkout.results / "leaderboard/tables"
    cells = pd.read_csv(tables / "leaderboard.csv").set_index("entry")
    scored = cells.loc["mine, boundary 30"]
    assert scored["rank"] == 3
    assert scored["loss_bp"] == pytest.approx(-scored["error_bp"], rel=0.05)
    assert cells.iloc[3:][["status", "cause"]].to_numpy().tolist() == [
        ["failed", "ValueError: a boundary of $ below_0; 100% wrong"],
        ["timed out", "it took over 0.03 minutes"],
    ]
    assert r"\$ below\_0, 100\% wrong" in (tables / "leaderboard.tex").read_text()


def test_the_shipped_board_has_every_baseline_on_every_problem():
    shipped = load().experiment("leaderboard", "leaderboard")
    cells = pd.DataFrame([each.labels for each in shipped.entries])
    counts = cells["entry"].value_counts()
    assert counts[["longstaff-schwartz", "random-features", "primal-dual"]].tolist() == [13] * 3
    assert counts[["yang-li", "aligned"]].tolist() == [4, 3]
    assert len(cells) + len(shipped.refused) == 13 * len(counts)
    unscored = [each.labels for each in shipped.entries if not each.case.score]
    assert [(each["test"], each["entry"]) for each in unscored] == [("arithmetic-put-5", "aligned")]


def test_settings_and_problems_in_their_several_forms():
    methods = {"longstaff-schwartz": [{"paths": [10, 20], "degree": 1}, {}], "yang-li": None}
    found = board(methods=methods, problems={"asian-call": {"dates": 2}}, only=["asian-call"])
    assert [each.labels["entry"].removeprefix("longstaff-schwartz") for each in found.entries] == [
        ", paths 10, degree 1",
        ", paths 20, degree 1",
        "",
    ]
    assert [(each["entry"], each["status"]) for each in found.refused] == [("yang-li", "refused")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": {"yangli": {}}}, "methods: .*did you mean 'yang-li'"),
        ({"methods": {"yang-li": {"level": [3, 99]}}}, "methods.yang-li.level: must be"),
        ({"methods": {"yang-li": {"paths": 3}}}, "methods.yang-li.paths: unknown key"),
        ({"problems": {"put": {"exercise": "american"}}}, "problems.put.exercise: is American"),
        ({"only": ["puts"]}, "only: .*did you mean 'put'"),
        ({"only": ["new"], "problems": {"new": {}}}, "problems.new.problem: 'new' is unknown"),
    ],
    ids=str,
)
def test_a_mistake_stops_the_plan(change, message):
    with pytest.raises(InputError, match=f"^leaderboard.{message}"):
        board(**change)


def hoard(start_stage):
    held = np.ones(40_000_000)
    time.sleep(30)
    return len(held)


def slow_in_the_second_stage(start_stage):
    start_stage(Limits(0.001, 10**6, "the second stage"))
    time.sleep(30)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    ("work", "status", "cause"),
    [
        (hoard, "out of memory", "it used over"),
        (lambda _: np.empty(2**50), "out of memory", "MemoryError"),
        (slow_in_the_second_stage, "timed out", "the second stage took over"),
        (lambda _: os._exit(3), "failed", "its process exited with status 3"),
    ],
)
def test_work_is_held_to_its_limits(work, status, cause):
    megabytes = round(psutil.Process().memory_info().rss / 1e6) + 100
    with pytest.raises(StoppedError, match=cause) as caught:
        within(Limits(1, megabytes), work)
    assert caught.value.status == status


def test_ranks_and_ties_follow_the_intervals():
    ends = {"c": (3, 5), "a": (0, 2), "d": (6, 7), "b": (1, 4), "none": (np.nan, np.nan)}
    rows = pd.DataFrame(list(ends.values()), columns=["loss_low", "loss_high"]).assign(
        entry=list(ends), loss=lambda rows: rows.mean(axis=1, numeric_only=True), price=99.0
    )
    same = {"test": "p", "status": "priced", "reference": 100.0, "notional": 100, "seconds": 1}
    same |= {"relative_error": 0.01, "reference_uncertainty": 0.02, "warnings": np.nan}
    cells = standings(rows.assign(**same, method="m", reference_method="r", case="c"))
    assert cells["entry"].tolist() == ["a", "b", "c", "d", "none"]
    assert cells["rank"].fillna(0).tolist() == [1, 1, 2, 4, 0]
    assert cells["is_tied"].tolist() == [True, True, True, False, False]
    assert cells.loc[0, ["error_bp", "loss_high_bp", "is_unresolved"]].tolist() == [-100, 200, True]
