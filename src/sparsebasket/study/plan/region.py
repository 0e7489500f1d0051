"""The key `region`, which draws where each case of an experiment is exercised."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import flag
from sparsebasket.methods.declaration import Cost, Method
from sparsebasket.methods.registry import Registry
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.plan.case import Case
from sparsebasket.study.plan.view import in_words
from sparsebasket.study.region.window import shared_window

# More lines than this cannot be told apart.
MOST_CASES = 12


class Region(NamedTuple):
    """A region's picture has a line for each case, under its label."""

    cases: dict[str, Case]
    view: Mapping[str, Any]  # the keys of a window

    @property
    def settings(self) -> str:
        """These are the settings of `draw_region.py`."""
        cases = {label: case.settings | _files(case) for label, case in self.cases.items()}
        return json.dumps({"cases": cases, "view": self.view}, default=str)

    @property
    def methods(self) -> dict[str, Method]:
        return {case.method["name"]: case.chosen.method for case in self.cases.values()}

    @property
    def cost(self) -> Cost:
        """The job holds all its policies at once, and each costs about one pricing."""
        costs = [case.cost for case in self.cases.values()]
        return Cost(
            sum(each.seconds for each in costs),
            max(each.threads for each in costs),
            1000 + sum(each.megabytes for each in costs),
            10 + sum(each.minutes for each in costs),
        )


def parse_region(value: Any, cases: Sequence[tuple[dict[str, Any], Case]]) -> Region | None:
    """Check the key against the cases, each of which comes with its labels."""
    if not isinstance(value, Mapping) and not flag(value, "region"):
        return None
    if len(cases) > MOST_CASES:
        raise InputError("region", f"can show at most {MOST_CASES} cases, got {len(cases)}")
    for _, case in cases:
        try:
            Registry([case.chosen.method]).choose_for_policy(case.method, case.subject, [])
        except InputError as error:
            raise InputError(
                "region", f"{error.field} {error.cause}".removeprefix("method.name ")
            ) from None
    view = value if isinstance(value, Mapping) else {}
    shared_window([case.subject for _, case in cases], view, "region.")

    varying = [key for key in cases[0][0] if len({labels[key] for labels, _ in cases}) > 1]
    named = {}
    for labels, case in cases:
        keys = [key for key in varying if key != "method" and labels[key] is not None]
        words = [f"{key.replace('_', ' ')} {in_words(labels[key])}" for key in keys]
        is_named = "method" in varying or not words
        named[", ".join([case.method["name"]] * is_named + words)] = case
    return Region(named, view)


def _files(case: Case) -> dict[str, Any]:
    """Return the user's files behind a case, for the job to load."""
    method = case.chosen.method
    return {
        "method_file": method.source if isinstance(method, UserFile) else None,
        "problem_file": case.problem and case.problem.file,
    }
