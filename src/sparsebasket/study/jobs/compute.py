"""Computing one case's result. It depends on the case and the code, and not on who uses it."""

import math
import platform
import sys
import warnings
from collections.abc import Callable
from dataclasses import asdict
from statistics import fmean
from typing import Any

import numpy as np

from sparsebasket.errors import DivergenceError
from sparsebasket.inputs.python_file import running
from sparsebasket.methods.declaration import Choices, Method
from sparsebasket.methods.registry import PRIMAL_DUAL
from sparsebasket.model.problem import Subject
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.limits import Limits, StoppedError, cause_of, within
from sparsebasket.study.jobs.loading import Loader
from sparsebasket.study.jobs.result_file import PRICE, REFERENCE
from sparsebasket.study.jobs.second_opinion import GRIDS, needs_second_opinion
from sparsebasket.study.jobs.stopwatch import Stopwatch, cpu_seconds

Result = dict[str, Any]
# A case with limits calls this before a repeat with None, and before scoring with the subject.
OnStage = Callable[[Subject | None], None]

_PACKAGES = ("sparsebasket", "numpy", "scipy", "numba", "llvmlite")
_NUMBERS = tuple(Valuation(0.0, None).numbers())
_OF_A_REPLICATE = ("price", "error_estimate", "interval", "draws", "size", "seconds")
# A tighter tolerance is for the price alone. It is a reference's, as in `error_against_work`, where
# refining the deltas that far would take twenty times as long.
_TIGHTEST_FOR_DELTAS = 1e-7


class Pricer:
    """A pricer computes the cases of one job. It warms each method up when it first needs it.

    `is_shared` tells whether the job's method may have several cases in one process.
    """

    def __init__(self, loader: Loader, watch: CodeWatch, is_shared: bool) -> None:
        self.loader, self._watch, self._is_shared = loader, watch, is_shared
        self.seconds = 0.0  # of all the pricing and scoring so far, for the log
        self._stopwatches: dict[str, Stopwatch] = {}

    def result(
        self,
        market: dict[str, Any],
        method: dict[str, Any],
        seeds: list[int],
        score: float | None = None,
        limits: tuple[float, int] | None = None,
    ) -> Result:
        """Return the content of a case's result file. The arguments are those of `Case`.

        A case with limits runs in a process of its own, and a failure is its result.
        """
        if limits is None:
            return self._computed(market, method, seeds, score)
        minutes, megabytes = limits

        def work(start_stage: Callable[[Limits], None]) -> Result:
            def on_stage(scored: Subject | None) -> None:
                """A policy can hang too. It gets the method's limits afresh, and more on top."""
                if scored is None:
                    return start_stage(Limits(minutes, megabytes))
                cost = PRIMAL_DUAL.cost(scored, _score_settings(score, 0), 1)
                stage = "the scoring of its policy"
                return start_stage(
                    Limits(minutes + cost.minutes, megabytes + cost.megabytes, stage)
                )

            try:
                return self._computed(market, method, seeds, score, on_stage)
            except Exception as error:
                if not self._watch.unforeseen(self.loader.files):
                    raise
                return self._flagged(failure("failed", cause_of(error)))

        def failure(status: str, cause: str) -> Result:
            rest = {"seconds": None, "replicates": [], "serves": [PRICE]}
            return {"market": market, "method": method} | _without_price(status, cause, {}) | rest

        start = cpu_seconds()
        try:
            return within(Limits(minutes, megabytes), work)
        except StoppedError as error:
            return failure(error.status, str(error))
        finally:
            self.seconds += cpu_seconds() - start

    def _computed(
        self,
        market: dict[str, Any],
        block: dict[str, Any],
        seeds: list[int],
        score: float | None,
        on_stage: OnStage | None = None,
    ) -> Result:
        """With replicates, each number is their mean."""
        method = self.loader.method(block["name"])
        _, subject, problem = self.loader.instrument(market)
        if method.name not in self._stopwatches:
            self._stopwatches[method.name] = Stopwatch(method, self._is_shared)
        # The leaderboard, whose cases have stages, times the price without its deltas.
        request = Request(deltas=False) if problem or on_stage else _request(market, block)
        values = {key: each for key, each in block.items() if key != "name"}
        start = cpu_seconds()
        with running(method.file):  # its policy, too, is to find its helpers
            runs = [
                self._run(method, subject, each, request, score, on_stage or (lambda _: None))
                for each in [values | {"seed": seed} for seed in seeds] or [values]
            ]
        self.seconds += cpu_seconds() - start

        result: Result = {"market": market, "method": block} | _over_replicates(runs, seeds)
        result["serves"] = [PRICE] if _request(market, block).deltas else []
        if not needs_second_opinion(result, subject):
            result["serves"].append(REFERENCE)
        used = (name for name in _PACKAGES if name in sys.modules)
        result["versions"] = {name: sys.modules[name].__version__ for name in used}
        result["versions"]["python"] = platform.python_version()
        return self._flagged(result)

    def _flagged(self, result: Result) -> Result:
        """Return the result with a warning for each file that the plan has not foreseen."""
        if unforeseen := self._watch.unforeseen(self.loader.files):
            result |= {"warnings": [*result["warnings"], *unforeseen], "unforeseen": unforeseen}
        return result

    def _run(
        self,
        method: Method,
        subject: Subject,
        values: Choices,
        request: Request,
        score: float | None,
        on_stage: OnStage,
    ) -> Result:
        """Return the numbers of one timed pricing, with its policy's score if it is to have one."""

        def price() -> Valuation | DivergenceError:
            try:
                return method.price(subject, values, request)
            except DivergenceError as error:
                return error

        found, seconds = self._stopwatches[method.name].time(price, lambda: on_stage(None))
        if isinstance(found, DivergenceError):
            return _without_price("diverged", str(found), found.size) | {"seconds": seconds}
        run = {"status": "priced", **found.numbers(), "warnings": found.warnings}
        run |= {"size": found.size, "route": found.route}
        if found.extras is not None:
            run["extras"] = found.extras
        run["seconds"] = seconds
        if score or math.isnan(found.price):
            on_stage(subject)
            run |= _scored(method, subject, values, found, score)
        return run


def _request(market: dict[str, Any], method: dict[str, Any]) -> Request:
    greeks = market.get("greeks", False)
    is_tight = method["name"] in GRIDS and method["tolerance"] < _TIGHTEST_FOR_DELTAS
    return Request(greeks=greeks, deltas=greeks or not is_tight)


def _scored(
    method: Method, subject: Subject, values: Choices, priced: Valuation, tolerance: float | None
) -> Result:
    """Return what the score of the method's policy adds to a run. It may stand in for the price."""
    with warnings.catch_warnings(record=True) as caught:
        if (policy := method.policy(subject, values, priced)) is None:
            return {}
        found = PRIMAL_DUAL.score(
            subject, policy, _score_settings(tolerance, values.get("seed", 0))
        )
    score = asdict(found)
    doubts = [*(str(each.message) for each in caught), *score.pop("warnings")]
    added: Result = {
        "score": score,
        "warnings": [*priced.warnings, *(f"score: {d}" for d in doubts)],
    }
    if math.isnan(priced.price):
        added["price"] = found.value
        if priced.interval is None:
            added |= {"interval": found.interval, "draws": found.draws}
    return added


def _over_replicates(runs: list[Result], seeds: list[int]) -> Result:
    result = next((run for run in runs if run["status"] == "diverged"), runs[0]).copy()
    more = ["delta", "extras"] if any("extras" in run for run in runs) else []
    if any("score" in run for run in runs):
        more.append("score")
    if seeds and result["status"] == "priced":
        result |= {key: _mean([run.get(key) for run in runs]) for key in (*_NUMBERS, *more)}
    result["seconds"] = fmean(run["seconds"] for run in runs)
    result["warnings"] = list(dict.fromkeys(each for run in runs for each in run["warnings"]))
    result["replicates"] = [
        {"seed": seed} | {key: run.get(key) for key in (*_OF_A_REPLICATE, *more)}
        for seed, run in zip(seeds, runs, strict=False)
    ]
    return result


def _without_price(status: str, cause: str, size: dict[str, int]) -> Result:
    return {"status": status, **dict.fromkeys(_NUMBERS), "warnings": [cause], "size": size}


def _score_settings(tolerance: float | None, seed: int) -> Choices:
    return {"tolerance": tolerance or PRIMAL_DUAL.settings["tolerance"].default, "seed": seed}


def _mean(values: list[Any]) -> Any:
    if any(each is None for each in values):
        return None
    if isinstance(values[0], dict):
        return {key: _mean([each.get(key) for each in values]) for key in values[0]}
    return np.mean(values, axis=0).tolist() if isinstance(values[0], list) else fmean(values)
