"""From config to cases, without running Snakemake."""

import pytest
import yaml

from sparsebasket import InputError
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.model.features import Feature
from sparsebasket.study.compare.published import Published
from sparsebasket.study.config import reading
from sparsebasket.study.config.reading import merge, read_config
from sparsebasket.study.config.study import Study
from sparsebasket.study.jobs.chunks import Chunk, groups, split
from sparsebasket.study.jobs.machine import Machine
from tests.conftest import ROOT

OWN = {"own": "examples/methods/european.py"}


def load(*names, **changes):
    layers = [read_config(ROOT / f"config/{name}.yaml") for name in ("config", *names)]
    return Study(merge([*layers, changes]), ROOT)


def mine(block, **changes):
    return load("quick", experiments={"mine": block}, **changes).experiment("experiments", "mine")


def section(study, name):
    return {key[1]: each for key, each in study.experiments.items() if key[0] == name}


def chunks_of(study):
    """Each chunk of a study's cases, as a set of their names."""
    by_name = groups({key: each.cases for key, each in study.experiments.items()})
    every = {id(group): group for group in by_name.values()}.values()
    return [frozenset(case.name for case in chunk) for group in every for chunk in split(group)]


def test_the_paper_has_its_cases_and_shares_them():
    paper = section(load(), "paper")
    assert [len(paper[name].entries) for name in ("table1", "table2", "figure4b")] == [41, 49, 40]
    assert len(paper["figure3"].cases.keys() - paper["table2"].cases.keys()) == 2


def test_a_case_is_in_one_chunk_and_an_experiment_needs_all_of_a_chunk_or_none():
    study = load()
    chunks = chunks_of(study)
    names = {name for each in study.experiments.values() for name in each.cases}
    assert sorted(name for chunk in chunks for name in chunk) == sorted(names)
    for experiment in study.experiments.values():
        assert all(c <= experiment.cases.keys() or c.isdisjoint(experiment.cases) for c in chunks)


def test_one_more_value_leaves_most_chunks_as_they_are():
    def chunks(strikes):
        sweep = {"strike": list(range(60, 60 + strikes)), "level": [3, 4, 5, 6, 7, 8]}
        return set(chunks_of(load("quick", experiments={"mine": {"sweep": sweep}})))

    before, after = chunks(80), chunks(81)
    large = [each for each in before if len(each) > 20]
    assert len(large) > 4
    assert len(before - after) <= 2  # the last of Algorithm 1's, and the last of the references'


def test_the_cluster_config_leaves_no_cell_blank():
    cases = [each.case for each in load("cluster").experiment("paper", "table2").entries]
    assert len(cases) == 15 * 5
    assert [cases[-1]] in (chunks := list(split(cases)))
    assert [cases[0]] not in chunks
    small, large = cases[0].cost, cases[-1].cost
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


def test_today_is_swept_and_its_dates_are_years_in_a_case():
    block = {"market": {"maturity": "2026-04-05"}, "sweep": {"today": ["2026-01-05", "4 Feb 2026"]}}
    entries = mine(block).entries
    assert [each.labels["today"] for each in entries] == ["2026-01-05", "2026-02-04"]
    assert mine(block).cases.keys() == mine({"sweep": {"maturity": ["90d", "60d"]}}).cases.keys()


def test_the_axes_and_every_form_of_the_scale_are_swept():
    sweep = {"axes": ["principal", "basket"], "scale": [2, "auto", [3, 1]]}
    entries = mine({"sweep": sweep}).entries
    assert len({each.case.name for each in entries}) == 6
    assert [each.labels["axes"] for each in entries] == 3 * ["principal"] + 3 * ["basket"]
    assert entries[0].case.name == mine({}).entries[0].case.name


def test_the_users_market_leaves_the_paper_alone():
    changed, plain = load("quick", market={"volatility": 0.4}), load("quick")
    assert section(changed, "paper") == section(plain, "paper")
    assert section(changed, "experiments") != section(plain, "experiments")


@pytest.mark.parametrize(
    ("market", "method"),
    [
        ({"payoff": "geometric-call"}, "one-asset"),
        ({"payoff": "arithmetic-put"}, "aligned"),
        ({"payoff": "min-put"}, "full-grid"),
        ({"payoff": "min-put", "assets": 4}, "primal-dual"),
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
        ({"sweep": {"scale": [[1, 2, 3]]}}, "sweep.scale: needs one number for each of the 2"),
        ({"sweep": {"correlation": [0, 2]}}, "sweep.correlation: must be from -1 to 1"),
        ({"sweep": {"method": ["aligend"]}}, "sweep.method: 'aligend' is unknown"),
        ({"sweep": {"points": [64, 128]}}, "sweep.points: has no effect"),
        ({"sweep": {"strike": [1] * 200, "rate": [0] * 200}}, "sweep: has 40,000 cases"),
        ({"method": {"tolerance": 0.01}}, "method.tolerance: has no effect"),
        ({"method": {"beta": -1}}, "method.beta: must be positive"),
        ({"market": {"spot": [1, 2]}, "sweep": {"assets": [3]}}, "market.spot: has length 2"),
        ({"market": {"level": 3}}, "market.level: unknown key"),
        ({"x": "level"}, "x: 'level' is not swept"),
        ({"columns": "levl", "sweep": {"level": [3]}}, "columns: 'levl' is not swept; did you"),
        ({"caption": ["a"]}, "caption: expected a text"),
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
        (
            {"paper": {"experiments": {"figure6b": {"sweep": [{"scale": ["auto"]}]}}}},
            "paper.experiments.figure6b.method.scale",
        ),
        ({"paper": {"market": {"assets": 3}}}, "paper.experiments.figure1.market.assets"),
    ],
    ids=str,
)
def test_mistakes_outside_a_block(change, field):
    with pytest.raises(InputError) as caught:
        load("quick", **change)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("sweep", "x"),
    [
        ({"method": ["aligned", "yang-li"], "strike": [90, 100]}, "strike"),
        ([{"level": [3, 4]}, {"method": ["aligned"]}], "seconds"),
    ],
)
def test_the_default_axis(sweep, x):
    assert mine({"sweep": sweep}).view.x == x


def test_the_literature_has_every_published_row_and_a_user_shares_its_cases():
    entries = load().experiment("literature", "max_calls").entries
    published = Published(ROOT / "config/published")
    assert len({published.reference(each.case.market)["low"] for each in entries}) == 60
    market = entries[7].case.market
    (own,) = mine({"market": market, "method": "own"}, methods=OWN).entries
    assert own.references["same"].name == entries[7].case.name


@pytest.mark.parametrize(
    ("name", "source", "block", "message"),
    [
        ("mine", None, {}, "methods.mine: .* is not a file"),
        ("mine", "def value(option): ...", {}, "methods.mine: .* has no function price"),
        ("mine", "import absent", {}, "(?s)methods.mine: .*No module named 'absent'"),
        ("mine", "import os; os.chdir('..')", {}, "methods.mine: .* changes the working folder"),
        ("aligned", "def price(option): ...", {}, "methods.aligned: is the name of a built-in"),
        ("mine", "def price(option, paths=1): ...", {"pahts": [1]}, "did you mean 'paths'"),
        ("mine", "def price(option, paths=1): ...", {"paths": ["x"]}, "paths: expected a number"),
        ("mine", "def price(option, strike=1): ...", {}, "'strike' has the name of a market key"),
    ],
)
def test_a_mistake_in_a_method_of_your_own(tmp_path, name, source, block, message):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        mine({"method": name, "sweep": block}, methods={name: str(tmp_path / "mine.py")})


def test_a_method_of_your_own_asks_for_what_you_state():
    needs = {"file": OWN["own"], "minutes": 3, "megabytes": 700, "threads": 4}
    (entry,) = mine({"method": "own", "replicates": 5}, methods={"own": needs}).entries
    cost = Chunk([entry.case], "").cost
    assert (cost.minutes, cost.megabytes, Machine(8, False).threads(cost)) == (15, 700, 4)


@pytest.mark.parametrize(
    ("stated", "chunks"), [({}, 30), ({"seconds": 0.01}, 1), ({"seconds": 99}, 30)]
)
def test_a_method_of_your_own_shares_a_job_only_if_it_states_that_it_is_cheap(stated, chunks):
    block = {"method": "own", "sweep": {"strike": list(range(90, 120))}}
    entries = mine(block, methods={"own": {"file": OWN["own"], "minutes": 0.01} | stated}).entries
    assert len(list(split([each.case for each in entries]))) == chunks


def test_curves_and_cash_dividends_are_swept_and_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(type(BUILT_IN["aligned"]), "supports", frozenset(Feature))
    (tmp_path / "zero.csv").write_text("years,rate\n0.1,0.02\n0.25,0.05\n")
    rates = [0.03, {"until": [0.1, 1], "values": [0.01, 0.04]}, {"average": "zero.csv"}]
    sweep = {"rate": rates, "cash_dividends": [[], [{"time": 0.1, "amount": 2}]]}
    experiment = mine({"market": {"assets": 1}, "method": "aligned", "sweep": sweep})
    assert [tuple(each.labels.values()) for each in experiment.entries] == [
        (rate, dividends)
        for rate in (0.03, "curve 1", "file zero.csv")
        for dividends in ("none", "schedule 1")
    ]
    assert experiment.entries[-1].case.market["rate"]["values"] == pytest.approx([0.02, 0.07])
    with pytest.raises(InputError, match="own cannot price this option: it does not take a rate"):
        mine({"method": "own", "sweep": {"rate": rates}}, methods=OWN)


@pytest.mark.parametrize(
    ("written", "key", "value"),
    [
        ("strike: 0100", "strike", 100),
        ("exercise: 010", "exercise", 10),
        ("rate: 1e-2", "rate", 0.01),
    ],
)
def test_a_config_means_what_an_option_file_does(tmp_path, written, key, value):
    (file := tmp_path / "config.yaml").write_text(f"market: {{{written}}}")
    theirs = yaml.safe_load(file.read_text())
    for files, entries in (([file], []), ([], [f"market={{{written}}}"])):
        (entry,) = mine({}, **reading.as_written(theirs, files, entries)).entries
        assert entry.case.market[key] == value


def test_a_file_that_cannot_be_loaded_stops_only_the_experiments_that_need_it(tmp_path):
    (broken := tmp_path / "broken.py").write_text("import absent")
    blocks = {
        "named": {"method": {"name": "broken", "its_own": 1}},
        "swept": {"sweep": {"method": ["aligned", "broken"], "its_own": [1]}},
        "both": {"method": {"its_own": 1}, "sweep": {"method": ["broken"]}},
        "problem": {"market": {"problem": "broken", "its_own": 1}},
        "other": {},
    }
    files = {"broken": str(broken)}
    board = {"methods": {"broken": {}}}
    changes = {"experiments": blocks, "leaderboard": board, "method": {"its_own": 2}}
    study = load("quick", methods=files, problems=files, **changes)
    assert list(section(study, "experiments")) == ["correlation", "other"]
    assert ["No module named 'absent'" in each for each in study.warnings] == [True, True]
    for key in [("leaderboard", "leaderboard"), *(("experiments", n) for n in list(blocks)[:4])]:
        with pytest.raises(InputError, match=r"(?s)^(methods|problems)\.broken: .*'absent'"):
            study.experiment(*key)
