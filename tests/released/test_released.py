"""What users stored with an earlier release still opens, and means the same."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparsebasket
from sparsebasket import problems
from tests.checkout import Checkout
from tests.conftest import ROOT

HERE = Path(__file__).parent
RELEASES = {"first": HERE, "second": HERE / "second", "third": HERE / "third"}
STUDY = ("--configfile", "study.yaml")
OPTIONS = [
    path
    for folder in RELEASES.values()
    for path in sorted((folder / "options").iterdir())
    if path.suffix in (".json", ".py", ".yaml")
]
ROWS_ONWARDS = ("experiments", "collect_own_rows")


def assert_overlap(new, old):
    assert new[0] <= old[1] and old[0] <= new[1], (new, old)


def assert_same_price(new, old):
    """An adaptive method may improve within its tolerance. The others may only round."""
    name = old["method"]["name"]
    part = old["method"].get("tolerance", 2e-6 if name == "one-asset" else 1e-11)
    part *= 2 if name == "primal-dual" else 1  # each of two samples is within the tolerance
    if "score" in old and old["price"] == old["score"]["value"]:  # the method gave only a policy
        assert new["price"] == new["score"]["value"]
    else:
        assert new["price"] == (old["price"] and pytest.approx(old["price"], rel=part))
    if "score" in old:
        assert new["score"].keys() >= old["score"].keys()
        for key in ("interval", "loss_interval"):
            assert_overlap(new["score"][key], old["score"][key])
    assert new["method"] == old["method"]
    assert new.keys() >= old.keys()
    for key in ("interval", "greeks"):
        assert key not in old or type(new[key]) is type(old[key])
    for key, value in (old.get("greeks") or {}).items():
        np.testing.assert_allclose(new["greeks"][key], value, rtol=1e-2)


def test_the_third_releases_names():
    names = json.loads((HERE / "third/results/names.json").read_text())
    for module, released in ((sparsebasket, names["sparsebasket"]), (problems, names["problems"])):
        assert set(module.__all__) >= set(released)
        assert [name for name in released if not hasattr(module, name)] == []
    for name in names["BY_NAME"]:
        assert problems.BY_NAME[name] is getattr(problems, name.replace("-", "_"))
        assert (name in problems.COSTS) == (name in names["COSTS"])


@pytest.mark.parametrize("path", OPTIONS, ids=lambda path: path.name)
def test_option_files_and_their_json(priced, path):
    old = json.loads((path.parents[1] / f"results/{path.stem}.json").read_text())
    new = priced(path)
    assert_same_price(new, old)
    assert new["delta"] == pytest.approx(old["delta"], abs=5 * old["method"].get("tolerance", 1e-9))
    assert sparsebasket.Result(*old.values()).to_dict().items() >= old.items()


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture
def released(checkout, release):
    """A checkout whose config, rule files and method files are the release's."""
    shutil.copytree(release / "workflow", checkout.folder, dirs_exist_ok=True)
    shutil.copy(release / "workflow/shipped.yaml", checkout.folder / "config/config.yaml")
    for path in release.glob("workflow/premium.*"):
        shutil.copy(path, checkout.folder / "examples/workflow")
    return checkout


def test_targets(released, release):
    lines = (release / "results/targets.txt").read_text().splitlines()
    targets = [line.split()[0] for line in lines]
    planned = released.planned(*targets, "--forceall", "--configfile", "quick.yaml")
    assert planned.keys() >= {"table1", "figure4"}
    # The target `literature` has grown, and its description with it.
    outgrown = "literature (The max-call benchmark on up to 500 assets."
    described = {line for line in lines if "(" in line and not line.startswith(outgrown)}
    assert not described or described <= set(released.run("--list-target-rules").splitlines())


def written_again(name, output):
    """Return where a run writes the CSV file that is stored under this name."""
    if name.parts[:2] == ("figures", "leaderboard"):
        return output / name
    if name.parts[0] == "figures":
        return output / "figures/experiments" / name.relative_to("figures")
    return output / "results" / name


def assert_same_columns_and_rows(new, old, name):
    assert list(new.columns[: old.shape[1]]) == list(old.columns), name
    if "regions" in name.parts:  # a boundary may have any number of points
        new = new[["method", "time"]].drop_duplicates(ignore_index=True)
        old = old[["method", "time"]].drop_duplicates(ignore_index=True)
        pd.testing.assert_frame_equal(new, old)
    assert len(new) == len(old), name
    if "leaderboard" in name.parts:
        labels = old.columns.intersection(["problem", "entry", "method", "status", "rank", "case"])
        pd.testing.assert_frame_equal(new[labels], old[labels])
    if name.stem == "convertible":  # the rows hold minus the cost that the others show
        np.testing.assert_array_equal(np.sign(new["price"]), np.sign(old["price"]))


def test_a_config_and_a_rule_file_give_the_same_cases_and_columns(released, release):
    stored, output = release / "results", released.folder / "runs/released"
    has_rule = (stored / "premium.txt").exists()
    targets = ["experiments"]
    if has_rule:
        targets.append("premium")
    if (stored / "leaderboard").exists():
        targets.append("leaderboard")
    released.run(*targets, *STUDY)
    for path in (stored / "cases").rglob("*.json"):
        old = json.loads(path.read_text())
        new = json.loads((output / "results" / path.relative_to(stored)).read_text())
        assert_same_price(new, old)
        assert new["market"] == old["market"]
        assert "extras" not in old or new["extras"] == old["extras"]
        assert [each["seed"] for each in new["replicates"]] == [
            each["seed"] for each in old["replicates"]
        ]
    for path in stored.rglob("*.csv"):
        name = path.relative_to(stored)
        new = pd.read_csv(written_again(name, output))
        assert_same_columns_and_rows(new, pd.read_csv(path), name)
    if has_rule:
        premium = float((output / "results/premium.txt").read_text())
        assert premium == pytest.approx(float((stored / "premium.txt").read_text()), abs=3e-4)


def test_result_files_are_read_whole(released, release):
    stored, results = release / "results", released.folder / "runs/released/results"
    shutil.copytree(stored / "cases", results / "cases")
    paths = {path: results / "experiments" / path.name for path in stored.glob("experiments/*.csv")}
    targets = [each.relative_to(released.folder) for each in paths.values()]
    released.run(*targets, *STUDY, "--allowed-rules", *ROWS_ONWARDS)
    for path, new in paths.items():
        old = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(new)[[*old]], old)


def test_a_study_that_uses_the_checkout_as_a_module_with_its_copy_of_the_profile(tmp_path):
    snakefile = f"""
configfile: "config.yaml"

module sparsebasket:
    snakefile: "{ROOT}/Snakefile"
    config: config

use rule * from sparsebasket
"""
    config = (
        "methods: {lsm: examples/methods/longstaff_schwartz.py}\nexperiments: {a: {method: lsm}}"
    )
    profile = (RELEASES["third"] / "workflow/profile.yaml").read_text()
    study = Checkout(tmp_path / "study")
    study.write({"Snakefile": snakefile, "config.yaml": config})
    study.write({"profiles/default/config.yaml": profile})
    assert {each["method"] for each in study.chunks()} >= {"yang-li", "lsm"}


def test_a_method_gets_a_problems_functions_as_they_are(tmp_path):
    """Unless their helpers clash, nothing stands between the two files."""
    method = """
import pickle
def solve(problem):
    assert pickle.loads(pickle.dumps(problem.step)) is problem.step
    return problem.step.__module__.count("dynamics")
"""
    problem = """
import dynamics, sparsebasket
def problem():
    return sparsebasket.Problem([0], [1], dynamics.step, lambda time, states: states[:, 0], 1)
"""
    config = """
methods: {mine: methods/mine.py}
problems: {walk: problems/walk.py}
experiments: {a: {market: {problem: walk}, method: mine, references: []}}
"""
    study = Checkout(tmp_path / "study")
    study.write(
        {"methods/mine.py": method, "problems/walk.py": problem, "config/config.yaml": config}
    )
    study.write({"problems/dynamics.py": "def step(time, later, states, shocks): return shocks"})
    study.run(rows := "results/experiments/a.csv", "--snakefile", ROOT / "Snakefile")
    assert pd.read_csv(study.folder / rows)["price"].tolist() == [1]
