"""The pricing job: `python -m sparsebasket.study.compute RESULT`, with a case on standard input.

It runs hundreds of times, so it imports only what its case needs.
"""

import gc
import json
import os
import platform
import sys
import time
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.option import parse_option
from sparsebasket.option import Progress, no_progress
from sparsebasket.pricing import parse, value
from sparsebasket.reference import reference_price
from sparsebasket.study.case import ONE_ASSET
from sparsebasket.study.result_file import write_result
from sparsebasket.study.usage import log_usage

_PACKAGES = ("sparsebasket", "numpy", "scipy", "numba", "llvmlite")


def compute(case: dict[str, Any], progress: Progress = no_progress) -> dict[str, Any]:
    """With replicates, the price and the deltas are their means."""
    market, method, seeds = case["market"], case["method"], case["seeds"]
    methods = [method | {"seed": seed} for seed in seeds] or [method]
    runs = [_run(market, each, progress) for each in methods]
    result = next((run for run in runs if run["status"] == "diverged"), runs[0])
    if seeds and result["status"] == "priced":
        result = result | {
            "price": fmean(run["price"] for run in runs),
            "delta": np.mean([run["delta"] for run in runs], axis=0).tolist(),
        }
    replicates = [
        {"seed": seed, "price": run["price"]} for seed, run in zip(seeds, runs, strict=False)
    ]
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    versions["python"] = platform.python_version()
    return {
        "market": market,
        "method": method,
        **result,
        "replicates": replicates,
        "versions": versions,
    }


def _run(market: dict[str, Any], method: dict[str, Any], progress: Progress) -> dict[str, Any]:
    run: dict[str, Any] = {
        "status": "priced",
        "price": None,
        "error_estimate": None,
        "delta": None,
        "warnings": [],
        "size": {},
    }
    if method["name"] == ONE_ASSET:
        return run | {"price": reference_price(parse_option(market, Path(), []))}
    doubts: list[str] = []
    try:
        valuation = value(*parse(market | {"method": method}, Path(), doubts), progress)
    except DivergenceError as error:
        return run | {"status": "diverged", "warnings": [*doubts, str(error)], "size": error.size}
    return run | {
        "price": float(valuation.price),
        "error_estimate": valuation.error_estimate,
        "delta": valuation.delta.tolist(),
        "warnings": [*doubts, *valuation.warnings],
        "size": valuation.size,
    }


def main() -> None:
    gc.disable()  # collecting while numba is imported finds nothing, and is slow
    case, ticks = json.load(sys.stdin), list[float]()
    if case["method"]["name"] == "yang-li":
        import sparsebasket.yang_li.method  # noqa: F401 (so that it counts as start-up)
    gc.freeze()
    gc.enable()
    start = time.process_time()
    result = compute(case, lambda _: ticks.append(time.process_time()))
    write_result(sys.argv[1], result)
    # All steps of Algorithm 1 cost the same, and the rest of its time is set-up.
    pricing, steps = time.process_time() - start, np.diff(ticks)
    kernel = pricing
    if case["method"]["name"] == "yang-li" and len(steps):
        kernel = min(median(steps) * len(ticks), pricing)
    print(result["status"], result["price"], *result["warnings"], sep="\n")
    log_usage(kernel=kernel, planning=pricing - kernel)
    os._exit(0)  # tearing numba down takes a tenth of a small case's time


if __name__ == "__main__":
    main()
