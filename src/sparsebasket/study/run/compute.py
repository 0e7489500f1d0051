"""One case's result. This runs in hundreds of processes, so it imports only what a case needs."""

import platform
import sys
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.option import parse_option, parse_request
from sparsebasket.methods.declaration import Choices, Method
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.study.run.stopwatch import Stopwatch

_PACKAGES = ("sparsebasket", "numpy", "scipy", "numba", "llvmlite")
_NUMBERS = tuple(Valuation(0.0, None).numbers())


def compute(
    pricer: Method, market: dict[str, Any], method: dict[str, Any], seeds: list[int]
) -> dict[str, Any]:
    """With replicates, each number is their mean."""
    doubts, stopwatch = list[str](), Stopwatch()
    option, request = parse_option(market, Path(), doubts), parse_request(market)
    values = {key: each for key, each in method.items() if key != "name"}
    settings = [values | {"seed": seed} for seed in seeds] or [values]
    runs = [_run(pricer, option, each, request, stopwatch) for each in settings]
    result = next((run for run in runs if run["status"] == "diverged"), runs[0]).copy()
    if seeds and result["status"] == "priced":
        result |= {key: _mean([run[key] for run in runs]) for key in _NUMBERS}
    result["seconds"] = fmean(run["seconds"] for run in runs)
    warnings = dict.fromkeys(each for run in runs for each in run["warnings"])
    own = ("price", "error_estimate", "interval", "size", "seconds")
    replicates = [
        {"seed": seed} | {key: run[key] for key in own}
        for seed, run in zip(seeds, runs, strict=False)
    ]
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    return {
        "market": market,
        "method": method,
        **result,
        "warnings": [*doubts, *warnings],
        "replicates": replicates,
        "versions": versions | {"python": platform.python_version()},
    }


def _run(
    pricer: Method, option: Option, values: Choices, request: Request, stopwatch: Stopwatch
) -> dict[str, Any]:
    before = stopwatch.seconds
    try:
        with stopwatch.running():
            valuation = pricer.price(option, values, request)
        run = {"status": "priced", **valuation.numbers(), "warnings": valuation.warnings}
        run |= {"size": valuation.size, "route": valuation.route}
    except DivergenceError as error:
        run = {"status": "diverged", **dict.fromkeys(_NUMBERS), "warnings": [str(error)]}
        run["size"] = error.size
    return run | {"seconds": stopwatch.seconds - before}


def _mean(values: list[Any]) -> Any:
    if any(each is None for each in values):
        return None
    if isinstance(values[0], dict):
        return {key: _mean([each[key] for each in values]) for key in values[0]}
    return np.mean(values, axis=0).tolist() if isinstance(values[0], list) else fmean(values)
