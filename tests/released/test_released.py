"""What users stored with an earlier release still opens, and means the same."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparsebasket

HERE = Path(__file__).parent
RELEASES = {"first": HERE, "second": HERE / "second"}
STUDY = ("--configfile", "study.yaml")
OPTIONS = [
    path
    for folder in RELEASES.values()
    for path in sorted((folder / "options").iterdir())
    if path.suffix != ".csv"
]
ROWS_ONWARDS = ("experiments", "collect_own_rows")


def assert_same_price(new, old):
    """An adaptive method may improve within its tolerance. The others may only round."""
    name = old["method"]["name"]
    part = old["method"].get("tolerance", 2e-6 if name == "one-asset" else 1e-11)
    part *= 2 if name == "primal-dual" else 1  # each of two samples is within the tolerance
    assert new["price"] == (old["price"] and pytest.approx(old["price"], rel=part))
    assert new["method"] == old["method"]
    assert new.keys() >= old.keys()
    for key in ("interval", "greeks"):
        assert key not in old or type(new[key]) is type(old[key])
    for key, value in (old.get("greeks") or {}).items():
        np.testing.assert_allclose(new["greeks"][key], value, rtol=1e-2)


def test_public_names():
    released = {"DivergenceError", "InputError", "Result", "SparseBasketError", "price"}
    assert released | {"__version__", "Option", "nearest_correlation"} <= set(sparsebasket.__all__)


@pytest.mark.parametrize("path", OPTIONS, ids=lambda path: path.name)
def test_option_files_and_their_json(command, path):
    old = json.loads((path.parents[1] / f"results/{path.stem}.json").read_text())
    new = json.loads(command("price", path, "--json").stdout)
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
    described = {line for line in lines if "(" in line and not line.startswith("literature ")}
    assert not described or described <= set(released.run("--list-target-rules").splitlines())


def test_a_config_and_a_rule_file_give_the_same_cases_and_columns(released, release):
    stored, output = release / "results", released.folder / "runs/released"
    has_rule = (stored / "premium.txt").exists()
    released.run("experiments", *["premium"] * has_rule, *STUDY)
    for path in (stored / "cases").rglob("*.json"):
        old = json.loads(path.read_text())
        new = json.loads((output / "results" / path.relative_to(stored)).read_text())
        assert_same_price(new, old)
        assert new["market"] == old["market"]
        assert [each["seed"] for each in new["replicates"]] == [
            each["seed"] for each in old["replicates"]
        ]
    pairs = [
        (path, output / "results" / path.relative_to(stored))
        for path in (stored / "experiments").rglob("*.csv")
    ]
    pairs += [(path, output / "figures/experiments" / path.name) for path in stored.glob("fig*/*")]
    for old, new in ([pd.read_csv(path) for path in pair] for pair in pairs):
        assert list(new.columns[: old.shape[1]]) == list(old.columns)
        assert len(new) == len(old)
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
