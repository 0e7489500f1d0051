"""The key `region` of an experiment."""

import pandas as pd
import pytest
import yaml

from sparsebasket import InputError
from sparsebasket.methods.registry import Registry
from sparsebasket.study.config.experiment import parse_experiment
from sparsebasket.study.config.sweep import Defaults
from tests.checkout import Checkout
from tests.conftest import ROOT
from tests.markets import PAPER
from tests.pages import code_blocks


def test_the_manuals_example_draws_a_line_a_case(tmp_path):
    blocks = code_blocks("reference/config.md", "yaml", after="## The region of exercise")
    config = yaml.safe_load(blocks[0])
    config["experiments"]["wings"]["references"] = []
    (folder := tmp_path / "my study").mkdir()
    (folder / "wings.yaml").write_text(yaml.dump(config))
    arguments = "--snakefile", ROOT / "Snakefile", "--configfile", "wings.yaml"
    Checkout(folder).run("experiment_wings", *arguments)
    stem = folder / "figures/experiments/regions/wings"
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    rows = pd.read_csv(stem.with_suffix(".csv"))
    # Assets that move together leave less to gain from waiting to see which one leads.
    gaps = (rows.spot_1 - rows.spot_2).abs().groupby([rows.method, rows.time]).min()
    assert (gaps["correlation 0.5"] < gaps["correlation 0"]).to_dict() == {1: True, 2: True}


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"region": "maybe"}, "region: expected true or false"),
        ({"region": {"date": 1}}, "region.date: unknown key"),
        ({"region": {"dates": [7]}}, "region.dates: 7 is no exercise time"),
        ({"region": {"range": [1, 2]}}, "region.range: expected values by coordinate"),
        ({"sweep": {"assets": [2, 3]}}, "region: draws all the cases together"),
        ({"sweep": {"strike": list(range(90, 103))}}, "region: can show at most 12 cases"),
        ({"market": {"exercise": "american"}}, "region: "),
    ],
)
def test_a_mistake_stops_the_plan(block, message):
    defaults = Defaults(PAPER, {"name": "yang-li"}, 0, Registry(), {})
    with pytest.raises(InputError, match=f"^mine.{message}"):
        parse_experiment({"region": True} | block, "mine", defaults, [])
