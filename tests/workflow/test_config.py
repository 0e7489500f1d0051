"""From config to cases, without running Snakemake."""

import copy

import pytest
import yaml
from snakemake.utils import update_config
from sparsebasket.study.cost import cost_of

from sparsebasket import InputError
from sparsebasket.study.plan.config import parse_config
from tests.conftest import ROOT


def load(*names, **changes):
    config = {}
    for name in ("config", *names):
        update_config(config, yaml.safe_load((ROOT / f"config/{name}.yaml").read_text()))
    update_config(config, copy.deepcopy(changes))
    return parse_config(config)


def mine(block, **changes):
    return load("quick", experiments={"mine": block}, **changes).sections["experiments"]["mine"]


def test_the_paper_has_its_cases_and_shares_them():
    paper = load().sections["paper"]
    assert [len(paper[name].entries) for name in ("table1", "table2", "figure4b")] == [41, 49, 40]
    assert len(paper["figure3"].cases.keys() - paper["table2"].cases.keys()) == 2


def test_the_cluster_config_leaves_no_cell_blank():
    entries = load("cluster").sections["paper"]["table2"].entries
    assert len(entries) == 15 * 5
    small, large = cost_of(entries[0].case), cost_of(entries[-1].case)
    assert small.is_small
    assert not large.is_small
    assert large.threads > small.threads == 1
    assert large.megabytes > small.megabytes
    assert large.minutes > small.minutes


@pytest.mark.parametrize(
    "change",
    [
        {"strike": 101},
        {"maturity": 0.26},
        {"rate": 0},
        {"spot": [100, 100.000000000001]},
        {"volatility": 0.3},
        {"dividend": 0.01},
        {"correlation": 0.4},
        {"weights": [0.4, 0.6]},
    ],
    ids=str,
)
def test_another_market_shares_no_price_or_reference(change):
    assert not mine({}).cases.keys() & mine({"market": change}).cases.keys()


def test_two_spellings_of_a_market_share_their_cases():
    spelled = {
        "spot": [100.0, 100],
        "volatility": "20%",
        "correlation": [[1], [0.5, 1]],
        "weights": 0.5,
    }
    assert mine({"market": spelled}).cases.keys() == mine({}).cases.keys()


def test_the_users_market_leaves_the_paper_alone():
    changed, plain = load("quick", market={"volatility": 0.4}).sections, load("quick").sections
    assert changed["paper"] == plain["paper"]
    assert changed["experiments"] != plain["experiments"]


@pytest.mark.parametrize(
    ("market", "method"),
    [
        ({"payoff": "geometric-call"}, "one-asset"),
        ({"payoff": "arithmetic-put"}, "aligned"),
        ({"payoff": "min-put"}, "full-grid"),
    ],
)
def test_references(market, method):
    (entry,) = mine({"market": market}).entries
    assert entry.references["same"].method["name"] == method


def test_replicates_have_distinct_seeds_that_follow_the_configs():
    block = {"method": {"quadrature": "sobol"}, "sweep": {"points": [64, 128]}, "replicates": 20}

    def seeds(seed):
        return [each for entry in mine(block, seed=seed).entries for each in entry.case.seeds]

    assert seeds(1) == seeds(1)
    assert len({*seeds(1), *seeds(2)}) == 80


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"swep": {}}, "swep: unknown key; did you mean 'sweep'"),
        ({"sweep": {"volatilty": [1]}}, "sweep.volatilty: unknown key; did you mean 'volatility'"),
        ({"sweep": {"level": 4}}, "sweep.level: expected a list"),
        ({"sweep": {"level": []}}, "sweep.level: expected a list"),
        ({"sweep": {"level": [3, 99]}}, "sweep.level: must be from 1"),
        ({"sweep": {"correlation": [0, 2]}}, "sweep.correlation: must be from -1 to 1"),
        ({"sweep": {"method": ["aligend"]}}, "sweep.method: 'aligend' is unknown"),
        ({"sweep": {"points": [64, 128]}}, "sweep.points: has no effect"),
        ({"sweep": {"strike": [1] * 200, "rate": [0] * 200}}, "sweep: has 40,000 cases"),
        ({"method": {"tolerance": 0.01}}, "method.tolerance: has no effect"),
        ({"method": {"beta": -1}}, "method.beta: must be positive"),
        ({"market": {"spot": [1, 2]}, "sweep": {"assets": [3]}}, "market.spot: has length 2"),
        ({"market": {"level": 3}}, "market.level: unknown key"),
        ({"replicates": 3}, "replicates: has no effect"),
        ({"references": ["exact"]}, "references: 'exact' is unknown"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_mistake_names_the_experiment_and_the_key(block, message):
    with pytest.raises(InputError) as caught:
        mine(block)
    assert str(caught.value).startswith(f"experiments.mine.{message}")


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"ouput": "x"}, "ouput"),
        ({"output": "{x}"}, "output"),
        ({"format_version": 2}, "format_version"),
        ({"include": ["absent.smk"]}, "include"),
        ({"market": {"strik": 1}}, "market.strik"),
        ({"experiments": {"../table1": {}}}, "experiments.'../table1'"),
        ({"paper": {"experiments": {"table3": {}}}}, "paper.experiments.table3"),
        ({"paper": {"market": {"assets": 3}}}, "paper.experiments.figure1.market.assets"),
    ],
    ids=str,
)
def test_mistakes_outside_a_block(change, field):
    with pytest.raises(InputError) as caught:
        load("quick", **change)
    assert caught.value.field == field
