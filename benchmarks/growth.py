"""Time and memory with ten times the dates, the quadrature points and the assets."""

from benchmarks.measure import run_job, show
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
        uses = [[run_job(market, method) for _ in range(3)] for _, market, method in runs]
        times = [min(use["cpu_seconds"]["kernel"] for use in each) for each in uses]
        for (name, _, _), time, use in zip(runs, times, uses, strict=True):
            rows.append([name, time, time / times[0], use[-1]["megabytes"]])
    show("Growth, on one thread:", ["case", "seconds solving", "ratio", "process MB"], rows)
