"""This part measures how time and memory grow, and checks the cost that `yang-li` declares."""

from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import run_job, seconds, show
from sparsebasket.methods.yang_li import expectation
from sparsebasket.methods.yang_li.grid import sparse_grid
from sparsebasket.numerics import threads
from sparsebasket.pricing import parse
from tests.markets import PAPER

PUT = PAPER | {"payoff": "arithmetic-put"}
SOBOL = {"name": "yang-li", "level": 4, "quadrature": "sobol", "points": 32768}
ALIGNED = {"name": "aligned"}
RUNS = [
    [
        ("yang-li: 2 assets, 50 dates, 32,768 points, level 4", PUT, SOBOL),
        ("ten times the dates", PUT | {"exercise": 500}, SOBOL),
        ("ten times the points", PUT, SOBOL | {"points": 327680}),
        ("ten times the assets", PUT | {"assets": 20}, SOBOL),
    ],
    [
        ("aligned: 20 assets, 50 dates", PUT | {"assets": 20}, ALIGNED),
        ("ten times the dates", PUT | {"assets": 20, "exercise": 500}, ALIGNED),
        ("ten times the assets", PUT | {"assets": 200}, ALIGNED),
    ],
]
# Each row gives the assets, the level, the quadrature rule and the dates.
COSTS = [
    (2, 3, "genz-keister", 5),
    (2, 5, "genz-keister", 50),
    (2, 8, "genz-keister", 50),
    (5, 6, "sobol", 10),
    (6, 3, "genz-keister", 50),
    (6, 7, "genz-keister", 2),
    (12, 5, "genz-keister", 2),
    (16, 3, "genz-keister", 10),
    (40, 3, "sobol", 50),
]


def main() -> None:
    rows = []
    for runs in RUNS:
        times = [_solving_seconds(market, method) for _, market, method in runs]
        for (name, market, method), time in zip(runs, times, strict=True):
            rows.append([name, time, time / times[0], run_job(market, method)["megabytes"]])
    show("Growth, on one thread:", ["case", "seconds", "ratio", "process MB"], rows)
    header = ["d", "L_I", "rule", "dates", "seconds", "declared", "ratio"]
    show("The cost of yang-li, on one thread:", header, [_cost_row(*each) for each in COSTS])


def _cost_row(assets: int, level: int, rule: str, dates: int) -> list[Any]:
    market = PUT | {"assets": assets, "exercise": dates}
    method = {"name": "yang-li", "level": level, "quadrature": rule}
    option, _, (pricer, values) = parse(market | {"method": method}, Path(), [])
    measured, declared = _solving_seconds(market, method), pricer.cost(option, values, 1).seconds
    return [assets, level, rule, dates, measured, declared, declared / measured]


def _solving_seconds(market: dict[str, Any], method: dict[str, Any]) -> float:
    option, request, (pricer, values) = parse(market | {"method": method}, Path(), [])

    def solve() -> None:
        sparse_grid.cache_clear()  # so that the planning counts, as it does for a new grid
        pricer.price(option, values, request)

    with (
        patch.object(expectation, "thread_count", return_value=1),
        patch.object(threads, "thread_count", return_value=1),
    ):
        return seconds(solve, 3)
