"""An experiment is a block of the config: its cases, their references, and how to show them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, shown, whole_number
from sparsebasket.methods.registry import JUDGE, reference_for
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.option import Option
from sparsebasket.model.problem import NEEDS_DATES
from sparsebasket.model.valuation import Request
from sparsebasket.study.plan.case import Case, Market
from sparsebasket.study.plan.region import Region, parse_region
from sparsebasket.study.plan.sweep import Defaults, expand
from sparsebasket.study.plan.view import VIEW_KEYS, View, parse_view

BLOCK_KEYS = ("market", "method", "sweep", "replicates", "references", "reference_tolerance")
REFERENCE_TOLERANCE = 1e-6
REFERENCES = ("same", "american", "published", "published-american")
_MAX_REPLICATES = 1000


@dataclass(frozen=True)
class Entry:
    """An entry is a point of the sweep."""

    labels: dict[str, Any]
    case: Case
    references: dict[str, Case]  # those that are computed


@dataclass(frozen=True)
class Experiment:
    entries: list[Entry]
    references: list[str]  # errors are measured against the first
    view: View
    region: Region | None = None
    refused: Sequence[dict[str, Any]] = ()  # the leaderboard's rows that have no case

    @cached_property
    def cases(self) -> dict[str, Case]:
        """These are the cases of the entries and of their references, by name."""
        every = (case for each in self.entries for case in (each.case, *each.references.values()))
        return {case.name: case for case in every}


def parse_experiment(block: Any, field: str, defaults: Defaults, warnings: list[str]) -> Experiment:
    """Check and expand a block. Errors and warnings start with `field`, its place in the config."""
    given, doubts = (
        check_keys(block, field, (*BLOCK_KEYS, *VIEW_KEYS, "region", "score")),
        list[str](),
    )
    try:
        experiment = _experiment(given, defaults, doubts)
    except InputError as error:
        raise InputError(f"{field}.{error.field}", error.cause) from None
    warnings += [f"{field}: {doubt}" for doubt in dict.fromkeys(doubts)]
    return experiment


def _experiment(given: dict[str, Any], defaults: Defaults, doubts: list[str]) -> Experiment:
    points = expand(given, defaults, doubts)
    replicates = whole_number(given.get("replicates", 1), "replicates", 1, _MAX_REPLICATES)
    kinds = _reference_kinds(given.get("references", ["same"]))
    tolerance = in_range(
        given.get("reference_tolerance", REFERENCE_TOLERANCE), "reference_tolerance", 1e-8, 0.1
    )

    entries: dict[str, Entry] = {}
    known: dict[str, dict[str, Case]] = {}
    for point in points:
        case = Case.of(point.market, point.chosen, replicates, point.request.greeks)
        if score := _score_of(case, given.get("score")):
            case = replace(case, score=score)
        market = json.dumps(case.market)
        if market not in known:  # a sweep of a method's settings needs its references only once
            computed = (kind for kind in kinds if kind in ("same", "american"))
            known[market] = {kind: reference(point.market, kind, tolerance) for kind in computed}
        references = known[market]
        entries.setdefault(case.name, Entry(point.labels, case, references))
    if replicates > 1 and not any(each.case.seeds for each in entries.values()):
        raise InputError(
            "replicates", "has no effect without a method or quadrature that is random"
        )
    if parse_score(given.get("score", False)) and not any(e.case.score for e in entries.values()):
        case = next(iter(entries.values())).case
        reason = case.chosen.method.policy_refusal(case.subject)
        raise InputError("score", f"has no effect: {case.method['name']} {reason}")
    labelled = [(each.labels, each.case) for each in entries.values()]
    region = parse_region(given.get("region", False), labelled)
    return Experiment(list(entries.values()), kinds, parse_view(given, labelled), region)


def parse_score(value: Any) -> float | None:
    """Return the tolerance to which the key `score` has policies scored, if it does."""
    setting = JUDGE.settings["tolerance"]
    with suppress(InputError):
        return setting.default if flag(value, "score") else None
    return setting.check(value, "score")


def _score_of(case: Case, given: Any) -> float | None:
    """Return a case's `score`. Unless the key is given, only a user's method has one."""
    method, subject = case.chosen.method, case.subject
    if given is None:
        if not isinstance(method, UserFile) or JUDGE.subject_refusal(subject, Request()):
            return None
        return None if method.policy_refusal(subject) else parse_score(True)
    if not (score := parse_score(given)):
        return None
    if subject.times is None:
        raise InputError("score", f"the exercise {NEEDS_DATES}")
    if reason := JUDGE.subject_refusal(subject, Request()):
        raise InputError("score", f"cannot be had: {JUDGE.name} {reason}")
    return None if method.policy_refusal(subject) else score


def _reference_kinds(value: Any) -> list[str]:
    if not is_list(value):
        raise InputError("references", f"expected a list, got {shown(value)}")
    return list(dict.fromkeys(choice(each, "references", REFERENCES) for each in value))


def reference(market: Market, kind: str, tolerance: float) -> Case:
    """Return the case of a market's reference, of the kind `same` or `american`."""
    if kind == "american":
        if not isinstance(market.subject, Option):
            raise InputError("references", "a problem has no American form; use `same`")
        market = Market.of(market.subject.with_exercise("american"))
    return Case.of(market, reference_for(market.subject, tolerance))
