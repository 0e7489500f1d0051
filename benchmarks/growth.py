"""Time and memory with ten times the dates, the quadrature points and the assets."""

from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import run_job, seconds, show
from sparsebasket.methods.yang_li import expectation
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


def main() -> None:
    rows = []
    for runs in RUNS:
        times = [_solving_seconds(market, method) for _, market, method in runs]
        for (name, market, method), time in zip(runs, times, strict=True):
            rows.append([name, time, time / times[0], run_job(market, method)["megabytes"]])
    show("Growth, on one thread:", ["case", "seconds", "ratio", "process MB"], rows)


def _solving_seconds(market: dict[str, Any], method: dict[str, Any]) -> float:
    option, request, (pricer, values) = parse(market | {"method": method}, Path(), [])
    with (
        patch.object(expectation, "thread_count", return_value=1),
        patch.object(threads, "thread_count", return_value=1),
    ):
        return seconds(partial(pricer.price, option, values, request), 3)
