"""Snakemake itself, on the quick config and the examples."""

import json
import os
import re
import shutil
import signal
import time

import pandas as pd
import pytest

import sparsebasket
from sparsebasket.study.config.catalogue import CATALOGUE
from sparsebasket.study.config.reading import read_config
from sparsebasket.study.jobs.paths import Paths
from tests.checkout import QUICK
from tests.conftest import ROOT
from tests.markets import PAPER
from tests.pages import code_blocks


def contents(folder):
    """Without the times."""
    files = {path.relative_to(folder): path.read_text() for path in folder.rglob("*.json")}
    return {name: re.sub(r'"seconds": .*', "", text) for name, text in files.items()}


def written(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.json")}


def test_every_table_and_figure_is_written(finished):
    paths = Paths(finished.results.parent)
    assert [len(each) >= 6 for each in CATALOGUE.values()] == [True, True]
    blocks = read_config(ROOT / "config/quick.yaml")["literature"]["experiments"]
    left_out = {name for name, block in blocks.items() if block is None}
    for kind in CATALOGUE:
        for name in CATALOGUE[kind].keys() - left_out:
            files = paths.artefact(kind, CATALOGUE[kind][name].section, name)
            assert all(map(os.path.getsize, files))
    table = (finished.results / "tables/table1.md").read_text()
    assert re.search(r"2 \| +2.9193 \| +3.1397 \| +3.13955 \|\n.*\(7.02e-2\) \| \(3.52e-5\)", table)
    assert r"\toprule" in (finished.results / "tables/table2.tex").read_text()


def test_prices_and_verdicts(finished):
    prices = pd.read_csv(finished.results / "prices.csv")
    assert not prices.duplicated(["case", "seed"]).any()
    shared = prices[prices["experiments"] == "table2 figure3 figure6a"]
    assert list(shared["reference"]) == pytest.approx([3.1830995562] * 2, abs=1e-8)
    assert list(shared["relative_error"]) == pytest.approx([7.36e-2, 1.53e-3], rel=5e-3)
    report = (finished.results / "reproduction.md").read_text()
    assert re.search(r"Table 1 +\| reproduced +\| 2 of 2 prices", report)
    assert re.search(r"Figure 5 +\| not compared", report)


def test_a_result_records_how_it_was_made(finished):
    (path,) = finished.results.glob("cases/arithmetic-put/d2/K50/yang-li_level3_*.json")
    result = json.loads(path.read_text())
    assert (result["format_version"], result["market"]["strike"], result["method"]["level"]) == (
        1,
        100,
        3,
    )
    assert (result["size"]["nodes"], result["size"]["quadrature_points"]) == (13, 173)
    assert {"sparsebasket", "numba", "numpy", "python"} <= result["versions"].keys()


def test_a_divergence_is_recorded(finished):
    cells = pd.read_csv(finished.results.parent / "figures/beyond/trust_map.csv")
    assert list(cells["status"]) == ["priced", "diverged"]


def test_a_second_run_has_nothing_to_do(finished):
    assert finished.planned(*QUICK) == {}


def test_the_report(checkout):
    checkout.run(*QUICK, "--report", "report.html")
    assert "preintegration" in (checkout.folder / "report.html").read_text()


def test_a_change_to_a_plot_recomputes_no_price(checkout):
    checkout.edit("src/sparsebasket/study/present/figures/paper.py")
    jobs = checkout.planned(*QUICK)
    assert jobs["draw_paper_figure"] == 10
    assert "price_case" not in jobs


@pytest.mark.parametrize(
    ("source", "cases"),
    [
        ("methods/yang_li/kernel.py", "yang-li_*"),
        ("model/market.py", "*"),
        ("inputs/matrix_csv.py", "none"),
    ],
)
def test_an_edit_recomputes_just_the_cases_that_depend_on_it(checkout, source, cases):
    checkout.edit(f"src/sparsebasket/{source}")
    expected = sum(name.match(f"{cases}.json") for name in contents(checkout.results / "cases"))
    assert checkout.to_price("all", "literature", "leaderboard", *QUICK)[0] == expected


def test_a_change_to_a_setting_recomputes_its_case_only(checkout):
    before = written(checkout.results / "cases")
    checkout.edit("config/quick.yaml", "scale: [2]", "scale: [2, 2.5]")
    printed = checkout.run(*QUICK)
    ((new, _),) = written(checkout.results / "cases").items() - before.items()
    assert "scale2.5" in new.name
    assert re.findall(r"Draw the figure (\w+)", printed) == ["figure6b"]


def test_committed_outputs_do_not_stop_a_fresh_clone_from_computing(checkout):
    cases = len(contents(checkout.results / "cases"))
    for ignored in (
        checkout.results / "cases",
        checkout.results / "work",
        checkout.folder / ".snakemake",
    ):
        shutil.rmtree(ignored)
    jobs = checkout.planned("all", "literature", "leaderboard", *QUICK)
    assert jobs["draw_paper_figure"] == 10
    priced, jobs = checkout.to_price("all", "literature", "leaderboard", *QUICK)
    assert priced == cases > jobs


def test_a_wrong_price_fails_the_run_and_shows_in_the_report(checkout):
    (path,) = checkout.results.glob("work/chunks/yang-li/arithmetic-put/*/*/level3..4*/*.json")
    checkout.edit(path, '"price": 2.9193', '"price": 2.9194')
    assert "Table 1 does not reproduce" in checkout.run("paper", *QUICK, succeeds=False)
    assert re.search(r"Table 1 +\| FAILED", (checkout.results / "reproduction.md").read_text())


def test_a_mistake_in_the_config_stops_the_run_before_any_job(checkout):
    checkout.edit("config/quick.yaml", "sweep: {correlation:", "sweep: {corelation:")
    printed = checkout.run(*QUICK, succeeds=False)
    assert "experiments.correlation.sweep.corelation: unknown key" in printed
    assert "Traceback" not in printed
    assert "Job stats" not in printed


def test_a_key_given_twice_is_refused(checkout):
    checkout.edit("config/quick.yaml", "{level: 3}", "{level: 3, level: 4}")
    assert "level: is given twice" in checkout.run(*QUICK, succeeds=False)


def test_a_killed_run_resumes_and_ends_the_same(checkout):
    cases = checkout.results / "cases"
    expected = contents(cases)
    shutil.rmtree(checkout.results)
    process = checkout.start("table2", "figure6b", "perturbation", *QUICK, start_new_session=True)
    while len(list(cases.rglob("*.json"))) < 4 and process.poll() is None:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    first = min(cases.rglob("*.json"), key=os.path.getmtime)
    written, interrupted = first.stat().st_mtime_ns, len(contents(cases))

    checkout.run("--unlock")
    checkout.run("table2", "figure6b", "perturbation", *QUICK)
    assert first.stat().st_mtime_ns == written
    assert len(contents(cases)) > interrupted
    assert contents(cases).items() <= expected.items()


def test_the_example_sweep(checkout):
    checkout.run("experiment_correlation", "--configfile", "examples/workflow/sweep.yaml")
    rows = pd.read_csv(checkout.folder / "results/experiments/correlation.csv")
    assert list(rows["correlation"]) == [-0.25, -0.25, 0.25, 0.25, 0.75, 0.75]
    market = PAPER | {"payoff": "arithmetic-put", "assets": 3, "correlation": 0.75}
    market |= {"spot": [100, 95, 105], "volatility": [0.2, 0.3, 0.25]}
    direct, last = (
        sparsebasket.price(**market, method={"name": "yang-li", "level": 6}),
        rows.iloc[-1],
    )
    assert last["price"] == pytest.approx(direct.price, rel=1e-12)
    assert last["relative_error"] * last["reference"] == pytest.approx(
        direct.error_estimate, abs=4e-4
    )
    assert (checkout.folder / "results/experiments/tables/correlation.tex").exists()
    assert [path.name for path in (checkout.folder / "figures").iterdir()] == ["experiments"]


def test_the_example_rule(checkout):
    printed = checkout.run("premium", "--configfile", "examples/workflow/premium.yaml")
    assert 0.04 < float((checkout.folder / "results/premium.txt").read_text()) < 0.08
    assert "Warning" not in printed


def test_the_manuals_new_figure(checkout):
    function, entry = code_blocks("how-to/developing.md", after="## A new built-in figure")[:2]
    study = checkout.folder / "src/sparsebasket/study"
    with (study / "present/figures/beyond.py").open("a") as module:
        module.write(function)
    checkout.edit(study / "config/catalogue.py", "FIGURES = {\n", "FIGURES = {\n" + entry)
    checkout.run("work_by_assets", *QUICK)
    assert (checkout.results.parent / "figures/beyond/work_by_assets.png").exists()
