"""Computing one case's result."""

import math
import os
import platform
import sys
import time
import warnings
from collections.abc import Callable, Collection
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.option import parse_option, parse_request
from sparsebasket.methods.declaration import Choices, Method
from sparsebasket.methods.registry import JUDGE, Registry
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.problem import Decide, Subject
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
    score: float | None = None,
    on_scoring: Callable[[Subject], None] | None = None,
) -> dict[str, Any]:
    """Return the content of a case's result file. With replicates, each number is their mean.

    `score` is the tolerance to which the policy is scored. Only a case that has limits gives
    `on_scoring`, which is called just before. Such a case is timed on its price, without deltas.
    """
    doubts = list[str]()
    option = problem.subject(market) if problem else parse_option(market, Path(), doubts)
    # A reference's deltas are never used. A simulation's price does not depend on its deltas, and
    # is too costly to repeat for their sake when an experiment comes to share it.
    deltas = PRICE in uses or "seed" in method
    is_bare = problem or on_scoring
    request = Request(deltas=False) if is_bare else parse_request(market)._replace(deltas=deltas)
    values = {key: each for key, each in method.items() if key != "name"}
    settings = [values | {"seed": seed} for seed in seeds] or [values]
    runs = []
    for each in settings:
        run, policy = _run(pricer, option, each, request, stopwatch)
        has_policy = policy is not None or not isinstance(pricer, UserFile)
        if run["status"] == "priced" and has_policy and (score or math.isnan(run["price"])):
            if on_scoring:
                on_scoring(option)
            start = time.process_time()
            run = _scored(run, option, policy, {"name": pricer.name} | each, score)
            stopwatch.seconds += time.process_time() - start  # for the log, and not for the case
        runs.append(run)

    result = next((run for run in runs if run["status"] == "diverged"), runs[0]).copy()
    more = ["delta", "extras"] * isinstance(pricer, UserFile)
    more += ["score"] * any("score" in run for run in runs)
    if seeds and result["status"] == "priced":
        result |= {key: _mean([run.get(key) for run in runs]) for key in (*_NUMBERS, *more)}
    result["seconds"] = fmean(run["seconds"] for run in runs)
    result["warnings"] = [*doubts, *dict.fromkeys(each for r in runs for each in r["warnings"])]
    result["replicates"] = [
        {"seed": seed} | {key: run.get(key) for key in (*_OF_A_REPLICATE, *more)}
        for seed, run in zip(seeds, runs, strict=False)
    ]
    result["serves"] = [PRICE] * deltas + [REFERENCE]
    if falls_short(result, method, option) and (second := second_opinion_for(pricer, option)):
        if REFERENCE in uses:
            opinion, _ = _run(
                second.method, option, second.values, Request(deltas=False), stopwatch
            )
            result["second_opinion"] = {"method": second.block} | opinion
        else:
            result["serves"].remove(REFERENCE)
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    result["versions"] = versions | {"python": platform.python_version()}
    return {"market": market, "method": method, **result}


def compute_within_limits(
    pricer: Callable[[], Method], stopwatch: Stopwatch, limits: tuple[float, int], **settings: Any
) -> dict[str, Any]:
    """Do as `compute` does, but return a failure as a result whose status tells its kind."""
    from sparsebasket.study.run.limits import Limits, StoppedError, within

    minutes, megabytes = limits

    def work(start_stage: Callable[[Limits], None]) -> dict[str, Any]:
        def on_scoring(subject: Subject) -> None:
            """A policy can hang too. It gets the method's limits afresh, and the judge's on top."""
            cost = JUDGE.cost(subject, _judge_settings(settings.get("score"), 0), 1)
            stage = "the scoring of its policy"
            start_stage(Limits(minutes + cost.minutes, megabytes + cost.megabytes, stage))

        return compute(pricer(), stopwatch, on_scoring=on_scoring, **settings)

    try:
        return within(Limits(minutes, megabytes), work)
    except StoppedError as error:
        result = {key: settings[key] for key in ("market", "method")}
        result |= _without_price(error.status, str(error), {})
        return result | {"seconds": None, "replicates": [], "serves": [PRICE]}
    finally:
        stopwatch.seconds += os.times().children_user + os.times().children_system  # for the log


def _run(
    pricer: Method, option: Subject, values: Choices, request: Request, stopwatch: Stopwatch
) -> tuple[dict[str, Any], Decide | None]:
    """Return the numbers of one timed pricing, with the policy that a user's method gave."""

    def price() -> tuple[dict[str, Any], Decide | None]:
        try:
            if isinstance(pricer, UserFile):
                valuation, policy = pricer.answer(option, values)
            else:
                valuation, policy = pricer.price(option, values, request), None
        except DivergenceError as error:
            return _without_price("diverged", str(error), error.size), None
        run = {"status": "priced", **valuation.numbers(), "warnings": valuation.warnings}
        run |= {"size": valuation.size, "route": valuation.route}
        return run | ({"extras": valuation.extras} if isinstance(pricer, UserFile) else {}), policy

    (run, policy), seconds = stopwatch.time(price)
    return run | {"seconds": seconds}, policy


def _without_price(status: str, cause: str, size: dict[str, int]) -> dict[str, Any]:
    return {"status": status, **dict.fromkeys(_NUMBERS), "warnings": [cause], "size": size}


def _scored(
    run: dict[str, Any],
    subject: Subject,
    policy: Decide | None,
    method: dict[str, Any],
    tolerance: float | None,
) -> dict[str, Any]:
    """Return the run with the score of a user's policy, or else of the built-in method's own."""
    with warnings.catch_warnings(record=True) as caught:
        if policy is None:
            policy = Registry().policy(method, subject, [])
        found = JUDGE.score(subject, policy, _judge_settings(tolerance, method.get("seed", 0)))
    score = asdict(found)
    doubts = [*(str(each.message) for each in caught), *score.pop("warnings")]
    run = run | {"score": score, "warnings": [*run["warnings"], *(f"score: {d}" for d in doubts)]}
    if math.isnan(run["price"]):
        run |= {"price": found.value, "interval": run["interval"] or found.interval}
    return run


def _judge_settings(tolerance: float | None, seed: int) -> Choices:
    return {"tolerance": tolerance or JUDGE.settings["tolerance"].default, "seed": seed}


def _mean(values: list[Any]) -> Any:
    if any(each is None for each in values):
        return None
    if isinstance(values[0], dict):
        return {key: _mean([each.get(key) for each in values]) for key in values[0]}
    return np.mean(values, axis=0).tolist() if isinstance(values[0], list) else fmean(values)
