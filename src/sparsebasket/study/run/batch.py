"""Pricing the cases of a batch, one after another."""

import json
import traceback
from functools import cache
from pathlib import Path

from sparsebasket.errors import SparseBasketError
from sparsebasket.methods.declaration import Method
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.named_problem import NamedProblem
from sparsebasket.study.run.compute import compute, compute_within_limits
from sparsebasket.study.run.result_file import write_result
from sparsebasket.study.run.script import EXIT
from sparsebasket.study.run.stopwatch import Stopwatch

_FAILURES_NAMED = 10


def price_batch(note: Path, folder: Path) -> float:
    """Write each case's result as soon as it is known, and return the CPU seconds of pricing.

    A case that fails does not stop the others. The error at the end names the cases that failed.
    """
    batch, planned = json.loads(note.read_bytes()), note.stat().st_mtime_ns
    problems = {n: NamedProblem(n, file and Path(file)) for n, file in batch["problems"].items()}
    is_own, failures = "file" in batch, dict[str, str]()
    EXIT.is_quick = not (is_own or any(batch["problems"].values()))
    stopwatch = Stopwatch(is_own, warms_up=batch.get("is_shared", True))

    @cache
    def method() -> Method:
        """Load a user's file late, so that a case with limits loads it in its own process."""
        name = batch["method"]
        return UserFile(name, Path(batch["file"])) if is_own else BUILT_IN[name]

    for case, settings in batch["cases"].items():
        file = folder / f"{case}.json"
        if file.exists() and file.stat().st_mtime_ns > planned:
            continue  # an earlier attempt at this job has priced it
        print(f"case {case}", flush=True)  # so that the log names a case that kills the process
        code, problem = settings.pop("code"), problems.get(settings["market"].get("problem"))
        try:
            if "limits" in settings:
                result = compute_within_limits(method, stopwatch, problem=problem, **settings)
            else:
                result = compute(method(), stopwatch, problem=problem, **settings)
            code |= batch["second_code"] if "second_opinion" in result else {}
            write_result(file, result | {"code": code})
        except Exception as error:
            cause = error if isinstance(error, SparseBasketError) else traceback.format_exc()
            failures[case] = f"method {settings['method']}\n{cause}"
            print(failures[case], flush=True)
        else:
            print(f"  {result['status']} {result['price']}", *result["warnings"], sep="\n  ")
    if failures:
        (first, cause), *others = failures.items()
        named = "".join(f"\nThe case {case} failed too." for case, _ in others[:_FAILURES_NAMED])
        count = f"\n{len(failures)} cases failed in all; see the log." * bool(others)
        raise SparseBasketError(f"the case {first} failed, with the {cause}{named}{count}")
    return stopwatch.seconds
