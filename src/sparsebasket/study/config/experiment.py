"""An experiment is a block of the config: its cases, their references, and how to show them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sparsebasket.errors import InputError, counted
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, shown, whole_number
from sparsebasket.methods.registry import PRIMAL_DUAL, reference_for
from sparsebasket.model.option import Option
from sparsebasket.model.problem import NEEDS_DATES
from sparsebasket.model.valuation import Request
from sparsebasket.study.config.case import Case, Instrument
from sparsebasket.study.config.layout import VIEW_KEYS, parse_view
from sparsebasket.study.config.region import Region, parse_region
from sparsebasket.study.config.sweep import Defaults, expand
from sparsebasket.study.view import View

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
    warnings: Sequence[str] = ()  # about its market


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
    given = check_keys(block, field, (*BLOCK_KEYS, *VIEW_KEYS, "region", "score"))
    try:
        experiment = _experiment(given, defaults)
    except InputError as error:
        raise error.within(field) from None
    doubts = dict.fromkeys(each for entry in experiment.entries for each in entry.warnings)
    warnings += [f"{field}: {each}" for each in counted(doubts)]
    return experiment


def _experiment(given: dict[str, Any], defaults: Defaults) -> Experiment:
    points = expand(given, defaults)
    replicates = whole_number(given.get("replicates", 1), "replicates", 1, _MAX_REPLICATES)
    kinds = _reference_kinds(given.get("references", ["same"]))
    tolerance = in_range(
        given.get("reference_tolerance", REFERENCE_TOLERANCE), "reference_tolerance", 1e-8, 0.1
    )

    entries: dict[str, Entry] = {}
    known: dict[str, dict[str, Case]] = {}
    for point in points:
        case = Case.of(point.instrument, point.chosen, replicates, point.request.greeks)
        if score := _score_of(case, given.get("score")):
            case = replace(case, score=score)
        market = json.dumps(case.market)
        if market not in known:  # a sweep of a method's settings needs its references only once
            computed = (kind for kind in kinds if kind in ("same", "american"))
            known[market] = {
                kind: reference(point.instrument, kind, tolerance) for kind in computed
            }
        entries.setdefault(case.name, Entry(point.labels, case, known[market], point.warnings))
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
    setting = PRIMAL_DUAL.settings["tolerance"]
    with suppress(InputError):
        return setting.default if flag(value, "score") else None
    return setting.check(value, "score")


def _score_of(case: Case, given: Any) -> float | None:
    """Return a case's `score`. Without that key, only a policy that a pricing returns has one."""
    method, subject = case.chosen.method, case.subject
    if given is None:
        if not method.returns_policy or PRIMAL_DUAL.subject_refusal(subject, Request()):
            return None
        return parse_score(True)
    if not (score := parse_score(given)):
        return None
    if subject.times is None:
        raise InputError("score", f"the exercise {NEEDS_DATES}")
    if reason := PRIMAL_DUAL.subject_refusal(subject, Request()):
        raise InputError("score", f"cannot be had: {PRIMAL_DUAL.name} {reason}")
    return None if method.policy_refusal(subject) else score


def _reference_kinds(value: Any) -> list[str]:
    if not is_list(value):
        raise InputError("references", f"expected a list, got {shown(value)}")
    return list(dict.fromkeys(choice(each, "references", REFERENCES) for each in value))


def reference(instrument: Instrument, kind: str, tolerance: float) -> Case:
    """Return the case of an instrument's reference, of the kind `same` or `american`."""
    if kind == "american":
        if not isinstance(instrument.subject, Option):
            raise InputError("references", "a problem has no American form; use `same`")
        instrument = Instrument.of(instrument.subject.with_exercise("american"))
    return Case.of(instrument, reference_for(instrument.subject, tolerance))
