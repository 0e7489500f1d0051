"""Computing one case, without Snakemake."""

import pytest

from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.features import CONSTANT_OPTIONS
from sparsebasket.model.valuation import ONLY_DELTAS, Valuation
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.rows import collect
from sparsebasket.study.jobs import stopwatch
from sparsebasket.study.jobs.compute import compute
from tests.conftest import ROOT
from tests.markets import PAPER, one_asset_price

POOL = """
import multiprocessing, time

def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass
    return seconds

def price(option, start="spawn"):
    global POOL
    POOL = multiprocessing.get_context(start).Pool(1)
    total = POOL.apply(spin, [0.4])
    POOL.close()
    if start == "spawn":
        POOL.join()
    return total
"""


@pytest.mark.parametrize("start", ["spawn", "forkserver"])
def test_a_process_pool_works_and_its_time_counts(tmp_path, start):
    (file := tmp_path / "my pool.v2.py").write_text(POOL)
    watch = stopwatch.Stopwatch(is_own=True, warms_up=False)
    result = compute(
        UserFile("m", file), watch, PAPER, {"name": "m", "start": start}, [], ["price"]
    )
    assert result["price"] == 0.4
    assert result["seconds"] > 0.38


class RoughGrids(type(BUILT_IN["aligned"])):
    """These grids stop at a given error, and warn of their deltas if those are asked for."""

    supports = CONSTANT_OPTIONS

    def __init__(self, error):
        self.error = error

    def price(self, option, values, request):
        return Valuation(3.0, None, self.error, (f"{ONLY_DELTAS} no delta does",) * request.deltas)


@pytest.mark.parametrize(
    ("error", "uses", "serves", "method"),
    [
        (0.1, ["reference"], ["reference"], "primal-dual"),
        (0.1, ["price"], ["price"], "aligned"),
        (1e-4, ["price", "reference"], ["price", "reference"], "aligned"),
    ],
)
def test_a_reference_is_the_tighter_of_two_and_is_silent_on_deltas(error, uses, serves, method):
    market, block = PAPER | {"exercise": 2}, {"name": "aligned", "tolerance": 1e-6}
    watch = stopwatch.Stopwatch(warms_up=False)
    result = compute(RoughGrids(error), watch, market, block, [], uses)
    assert (result["price"], result["serves"]) == (3.0, serves)
    assert bool(result["warnings"]) == ("price" in uses)
    entry = {"labels": {}, "notional": 100, "cases": {"case": "a", "same": "b"}}
    results = {"a": result | {"warnings": []}, "b": result}
    row = collect([entry], results, ["same"], Published(ROOT / "config/published")).iloc[0]
    assert (row["reference_method"], row["warnings"]) == (method, "")
    expected = one_asset_price(market) if method == "primal-dual" else 3.0
    assert row["reference"] == pytest.approx(expected, rel=4e-4)
