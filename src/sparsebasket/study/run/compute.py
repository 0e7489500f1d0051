"""Computing one case's result."""

import platform
import sys
from collections.abc import Collection
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.option import parse_option, parse_request
from sparsebasket.methods.declaration import Choices, Method
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.problem import Subject
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.study.named_problem import NamedProblem
from sparsebasket.study.run.result_file import PRICE, REFERENCE
from sparsebasket.study.run.second_opinion import falls_short, second_opinion_for
from sparsebasket.study.run.stopwatch import Stopwatch

_PACKAGES = ("sparsebasket", "numpy", "scipy", "numba", "llvmlite")
_NUMBERS = tuple(Valuation(0.0, None).numbers())
_OF_A_REPLICATE = ("price", "error_estimate", "interval", "size", "seconds")


def compute(
    pricer: Method,
    stopwatch: Stopwatch,
    market: dict[str, Any],
    method: dict[str, Any],
    seeds: list[int],
    uses: Collection[str],
    problem: NamedProblem | None = None,
) -> dict[str, Any]:
    """Return the content of a case's result file. With replicates, each number is their mean."""
    doubts = list[str]()
    option = problem.subject(market) if problem else parse_option(market, Path(), doubts)
    # A reference's deltas are never used. A simulation's price does not depend on its deltas, and
    # is too costly to repeat for their sake when an experiment comes to share it.
    deltas = PRICE in uses or "seed" in method
    request = Request(deltas=False) if problem else parse_request(market)._replace(deltas=deltas)
    values = {key: each for key, each in method.items() if key != "name"}
    settings = [values | {"seed": seed} for seed in seeds] or [values]
    runs = [_run(pricer, option, each, request, stopwatch) for each in settings]

    result = next((run for run in runs if run["status"] == "diverged"), runs[0]).copy()
    of_own = ("delta", "extras") if isinstance(pricer, UserFile) else ()
    if seeds and result["status"] == "priced":
        result |= {key: _mean([run[key] for run in runs]) for key in {*_NUMBERS, *of_own}}
    result["seconds"] = fmean(run["seconds"] for run in runs)
    result["warnings"] = [*doubts, *dict.fromkeys(each for r in runs for each in r["warnings"])]
    result["replicates"] = [
        {"seed": seed} | {key: run.get(key) for key in (*_OF_A_REPLICATE, *of_own)}
        for seed, run in zip(seeds, runs, strict=False)
    ]
    result["serves"] = [PRICE] * deltas + [REFERENCE]
    if falls_short(result, method, option) and (second := second_opinion_for(pricer, option)):
        if REFERENCE in uses:
            opinion = _run(second.method, option, second.values, Request(deltas=False), stopwatch)
            result["second_opinion"] = {"method": second.block} | opinion
        else:
            result["serves"].remove(REFERENCE)
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    result["versions"] = versions | {"python": platform.python_version()}
    return {"market": market, "method": method, **result}


def _run(
    pricer: Method, option: Subject, values: Choices, request: Request, stopwatch: Stopwatch
) -> dict[str, Any]:
    def price() -> dict[str, Any]:
        try:
            valuation = pricer.price(option, values, request)
        except DivergenceError as error:
            run = {"status": "diverged", **dict.fromkeys(_NUMBERS), "warnings": [str(error)]}
            return run | {"size": error.size}
        run = {"status": "priced", **valuation.numbers(), "warnings": valuation.warnings}
        run |= {"size": valuation.size, "route": valuation.route}
        return run | ({"extras": valuation.extras} if isinstance(pricer, UserFile) else {})

    run, seconds = stopwatch.time(price)
    return run | {"seconds": seconds}


def _mean(values: list[Any]) -> Any:
    if any(each is None for each in values):
        return None
    if isinstance(values[0], dict):
        return {key: _mean([each.get(key) for each in values]) for key in values[0]}
    return np.mean(values, axis=0).tolist() if isinstance(values[0], list) else fmean(values)
