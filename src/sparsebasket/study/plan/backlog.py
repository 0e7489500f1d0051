"""The backlog finds the cases that need pricing, and hands them to jobs in batches.

Snakemake deletes a job's outputs before the job runs and after it fails. A batch must keep the
cases that it has finished, so result files are not outputs of its job. Whether a result is out of
date is decided here instead, from the fingerprints that the result records.
"""

import json
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.methods.declaration import Cost, Method
from sparsebasket.methods.registry import JUDGE
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.batches import Machine, cost_of, name_of, pack
from sparsebasket.study.plan.case import Case
from sparsebasket.study.plan.fingerprint import method_fingerprint, problem_fingerprint
from sparsebasket.study.plan.paths import Paths
from sparsebasket.study.run.result_file import REFERENCE, read_result
from sparsebasket.study.run.second_opinion import SECOND_METHOD, second_opinion_for

# The grids take at least this long on a basket that is hard enough to need a second opinion.
_HARD_SECONDS = 1.0


class Job(NamedTuple):
    """This is what the rule that prices a batch needs to know."""

    cost: Cost
    kernels: list[str]  # the methods to compile first


class Backlog:
    """`script` is the script that prices a batch. It reads the batch from a note written here."""

    def __init__(self, paths: Paths, script: Path) -> None:
        self._paths, self._script = paths, script
        self._uses: dict[str, set[str]] = {}  # what the config needs of each case
        self._is_stale: dict[str, bool] = {}
        self._batch_of: dict[str, str] = {}
        self._jobs: dict[str, Job] = {}

    def use(self, cases: Iterable[Case], use: str) -> None:
        """Record that these cases serve as prices, or as references."""
        for case in cases:
            if use not in (uses := self._uses.setdefault(case.name, set())):
                uses.add(use)
                self._is_stale.pop(case.name, None)

    def code(self, method: Method) -> str:
        return method_fingerprint(method, self._script)

    def code_behind(self, case: Case) -> dict[str, str]:
        """Return the fingerprints that a case's result records, but for a second opinion's."""
        code = {case.method["name"]: self.code(case.chosen.method)}
        if case.is_judged:
            code[JUDGE.name] = self.code(JUDGE)
        if case.problem:
            code[f"problem {case.problem.name}"] = problem_fingerprint(case.problem)
        return code

    def is_stale(self, case: Case) -> bool:
        """Tell whether the case's result is missing, from other code, or unfit for its uses."""
        if case.name not in self._is_stale:
            self._is_stale[case.name] = self._find_stale(case)
        return self._is_stale[case.name]

    def is_packed(self, case: Case) -> bool:
        return case.name in self._batch_of

    def batches(self, cases: Iterable[Case], machine: Machine) -> list[str]:
        """Return the batches that price these cases, and pack the cases that have none yet."""
        named = {case.name: case for case in cases}
        for batch in pack((named[each] for each in named if each not in self._batch_of), machine):
            name = name_of(batch)
            self._batch_of |= {case.name: name for case in batch}
            self._write_note(name, batch)
        return list(dict.fromkeys(self._batch_of[each] for each in named))

    def job(self, batch: str) -> Job:
        """Return a batch's job. On a cluster's node, the note is all that is known of it."""
        if batch not in self._jobs:
            note = json.loads(self._paths.note(batch).read_bytes())
            self._jobs[batch] = Job(Cost(*note["cost"]), note["kernels"])
        return self._jobs[batch]

    def _find_stale(self, case: Case) -> bool:
        path = self._paths.case(case.name)
        try:
            result = read_result(path)
        except InputError:
            return not Path(path).exists()  # the job that reads a damaged file will name it
        second = self._second_code() if "second_opinion" in result else {}
        is_current = result.get("code") == self.code_behind(case) | second
        return not (is_current and self._uses[case.name] <= set(result.get("serves", ())))

    def _second_code(self) -> dict[str, str]:
        return {SECOND_METHOD.name: self.code(SECOND_METHOD)}

    def _write_note(self, name: str, batch: list[Case]) -> None:
        method, cost = batch[0].chosen.method, cost_of(batch)
        for case in batch:
            is_hard = REFERENCE in self._uses[case.name] and case.cost.seconds >= _HARD_SECONDS
            if is_hard and (second := second_opinion_for(method, case.subject)):
                extra = second.method.cost(case.subject, second.values, 1)
                megabytes = max(cost.megabytes, extra.megabytes)
                cost = cost._replace(minutes=cost.minutes + extra.minutes, megabytes=megabytes)
        used = [method, *[JUDGE] * any(case.is_judged for case in batch)]
        kernels = list(dict.fromkeys(each.name for each in used if each.compiled_by))
        self._jobs[name] = job = Job(cost, kernels)
        note: dict[str, Any] = job._asdict() | {"method": method.name}
        note |= {"second_code": self._second_code(), "cases": {}, "problems": {}}
        for case in batch:
            more = {"uses": sorted(self._uses[case.name]), "code": self.code_behind(case)}
            note["cases"][case.name] = case.settings | more
            if case.problem:
                note["problems"][case.problem.name] = case.problem.file and str(case.problem.file)
        if isinstance(method, UserFile):
            is_shared = method.needs.seconds is not None and not batch[0].limits
            note |= {"file": str(method.source), "is_shared": is_shared}
        # The time makes the note differ from any earlier one, so that Snakemake runs its job.
        write_atomically(self._paths.note(name), json.dumps(note | {"planned": time.time()}))
