"""What users stored with the first release still opens, and means the same."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sparsebasket

HERE = Path(__file__).parent
STORED = HERE / "results"
STUDY = ("--configfile", "study.yaml")
OPTIONS = sorted(each for each in (HERE / "options").iterdir() if each.suffix != ".csv")


def assert_same_price(new, old):
    """An adaptive method may improve within its tolerance. Algorithm 1 may only round."""
    part = 1e-11 if old["method"]["name"] == "yang-li" else old["method"].get("tolerance", 2e-6)
    assert new["price"] == (old["price"] and pytest.approx(old["price"], rel=part))
    assert new["method"] == old["method"]
    assert new.keys() >= old.keys()


def test_public_names():
    released = {"DivergenceError", "InputError", "Result", "SparseBasketError", "price"}
    assert released | {"__version__"} <= set(sparsebasket.__all__)


@pytest.mark.parametrize("path", OPTIONS, ids=lambda path: path.name)
def test_option_files_and_their_json(command, path):
    old = json.loads((STORED / f"{path.stem}.json").read_text())
    new = json.loads(command("price", path, "--json").stdout)
    assert_same_price(new, old)
    assert new["delta"] == pytest.approx(old["delta"], abs=5 * old["method"].get("tolerance", 1e-9))
    assert sparsebasket.Result(*old.values()).to_dict().items() >= old.items()


@pytest.fixture
def released(checkout):
    """A checkout whose config and rule file are the release's."""
    shutil.copy(HERE / "workflow/shipped.yaml", checkout.folder / "config/config.yaml")
    for name in ("study.yaml", "quick.yaml"):
        shutil.copy(HERE / "workflow" / name, checkout.folder)
    for name in ("premium.smk", "premium.py"):
        shutil.copy(HERE / "workflow" / name, checkout.folder / "examples/workflow")
    return checkout


def test_targets(released):
    targets = (STORED / "targets.txt").read_text().split()
    assert released.planned(*targets, "--forceall", "--configfile", "quick.yaml").keys() >= {
        "table1",
        "figure4",
    }


def test_a_config_and_a_rule_file_give_the_same_cases_and_columns(released):
    released.run("experiments", "premium", *STUDY)
    output = released.folder / "runs/released"
    for path in (STORED / "cases").rglob("*.json"):
        old = json.loads(path.read_text())
        new = json.loads((output / "results" / path.relative_to(STORED)).read_text())
        assert_same_price(new, old)
        assert new["market"] == old["market"]
        assert [each["seed"] for each in new["replicates"]] == [
            each["seed"] for each in old["replicates"]
        ]
    pairs = [
        (path, output / "results" / path.relative_to(STORED))
        for path in (STORED / "experiments").rglob("*.csv")
    ]
    pairs += [(path, output / "figures/experiments" / path.name) for path in STORED.glob("fig*/*")]
    for old, new in ([pd.read_csv(path) for path in pair] for pair in pairs):
        assert list(new.columns[: old.shape[1]]) == list(old.columns)
        assert len(new) == len(old)
    premium = float((output / "results/premium.txt").read_text())
    assert premium == pytest.approx(float((STORED / "premium.txt").read_text()), abs=3e-4)


def test_result_files_are_read_whole(released):
    results = released.folder / "runs/released/results"
    shutil.copytree(STORED / "cases", results / "cases")
    released.run("experiments", *STUDY, "--allowed-rules", *ROWS_ONWARDS)
    for path in (STORED / "experiments").glob("*.csv"):
        old = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(results / "experiments" / path.name)[[*old]], old)


ROWS_ONWARDS = (
    "experiments",
    "collect_own_rows",
    "write_table",
    "draw_figure",
)
