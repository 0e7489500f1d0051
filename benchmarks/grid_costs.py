"""The grid methods' declared costs, against the time and memory that seeded options really take."""

import resource
import sys
import time
from multiprocessing import get_context
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.measure import show
from sparsebasket.methods.grids import AlignedGrids, FullGrids
from sparsebasket.model.valuation import Request
from tests.hard_markets import EXTREMES, log_uniform
from tests.markets import PAPER, option_of, random_market

# The cost model was fitted on seeds below this.
_FIRST_SEED, _CASES = 5000, 120


class Use(NamedTuple):
    kind: str
    seconds: float
    megabytes: float
    declared: Any


def drawn(seed: int) -> tuple[dict[str, Any], float]:
    """Return an option of any kind that the grids take, and a tolerance."""
    generator = np.random.default_rng([seed, 1])
    kind = generator.choice(["geometric", "arithmetic", "extreme"], p=[0.1, 0.55, 0.35])
    assets = generator.integers(2, 4) if kind == "extreme" else int(log_uniform(generator, 2, 60))
    market, tolerance = random_market(seed, kind, int(assets)), 1e-4
    if kind == "extreme":
        market |= {"payoff": generator.choice(EXTREMES), "weights": None}
        tolerance = 1e-3
    if generator.random() < 0.5:  # as in the paper
        market |= {"volatility": market["volatility"] / 4 + 0.1, "correlation": 0.5}
    style = generator.choice(6)
    market["exercise"] = ["european", "american", market["exercise"]][min(style, 2)]
    factor = generator.choice([10, 1, 1, 1, 0.1, 0.01 if kind != "extreme" else 1])
    return {key: each for key, each in market.items() if each is not None}, tolerance * factor


def measured(seed: int) -> Use:
    """Price one option in a process of its own, once the kernels are loaded."""
    market, tolerance = drawn(seed)
    option, values = option_of(market), {"tolerance": float(tolerance)}
    method = AlignedGrids() if option.kind.is_basket else FullGrids()
    times: list[float] = []
    while len(times) < 2 and sum(times) < 0.3:  # a first run also fills the caches
        start = time.process_time()
        method.price(option_of(market), values, Request())
        times.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    style = option.exercise if isinstance(option.exercise, str) else "bermudan"
    return Use(f"{method.name}, {style}", min(times), megabytes, method.cost(option, values, 1))


def uses(seeds: range, processes: int | None = None) -> list[Use]:
    with patch("numba.config.NUMBA_NUM_THREADS", 1):
        warming = PAPER | {"payoff": "arithmetic-put", "assets": 4, "maturity": 30}  # has a twin
        AlignedGrids().price(option_of(warming), {"tolerance": 1e-2}, Request())
        with get_context("fork").Pool(processes, maxtasksperchild=1) as pool:
            return pool.map(measured, seeds, chunksize=1)


def main() -> None:
    found, rows = uses(range(_FIRST_SEED, _FIRST_SEED + _CASES)), []
    for kind in [*sorted({each.kind for each in found}), "all"]:
        group = [each for each in found if kind in (each.kind, "all")]
        ratios = np.array([each.seconds / each.declared.seconds for each in group])
        rows.append(
            [
                kind,
                len(group),
                sum(each.seconds for each in group),
                sum(each.declared.seconds for each in group),
                f"{np.mean(np.abs(np.log(ratios)) < np.log(4)):.0%}",
                f"{max(each.seconds / 60 / each.declared.minutes for each in group):.0%}",
                f"{max(each.megabytes / each.declared.megabytes for each in group):.0%}",
            ]
        )
    header = ["options", "number", "measured s", "declared s", "within a factor of 4"]
    header += ["most of the time limit", "most of the memory"]
    show("The grids' costs, on one thread:", header, rows)
