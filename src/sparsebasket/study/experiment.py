"""One block of config: its cases, and the references that they are measured against."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.method import default_method
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, in_range, shown, whole_number
from sparsebasket.methods import Aligned, settings_used
from sparsebasket.option import Option
from sparsebasket.reference import has_reference
from sparsebasket.study.case import ONE_ASSET, Case, market_settings
from sparsebasket.study.sweep import Defaults, Point, expand

BLOCK_KEYS = ("market", "method", "sweep", "replicates", "references", "reference_tolerance")
REFERENCES = ("same", "american", "published", "published-american")
_MAX_REPLICATES = 1000


@dataclass(frozen=True)
class Entry:
    """A point of the sweep."""

    labels: dict[str, Any]
    case: Case
    references: dict[str, Case]  # the computed ones that exist for its option


@dataclass(frozen=True)
class Experiment:
    entries: list[Entry]
    references: list[str]  # errors are measured against the first

    @property
    def cases(self) -> dict[str, Case]:
        """Those of the entries and of their references, by name."""
        every = (case for each in self.entries for case in (each.case, *each.references.values()))
        return {case.name: case for case in every}


def parse_experiment(block: Any, field: str, defaults: Defaults, warnings: list[str]) -> Experiment:
    """`field` is the block's place in the config, which every error and warning starts with."""
    given, doubts = check_keys(block, field, BLOCK_KEYS), list[str]()
    try:
        points = expand(given, defaults, doubts)
        replicates = whole_number(given.get("replicates", 1), "replicates", 1, _MAX_REPLICATES)
        kinds = _reference_kinds(given.get("references", ["same"]))
        tolerance = in_range(
            given.get("reference_tolerance", 1e-6), "reference_tolerance", *limits.TOLERANCE
        )
    except InputError as error:
        raise InputError(f"{field}.{error.field}", error.cause) from None
    warnings += [f"{field}: {doubt}" for doubt in dict.fromkeys(doubts)]

    entries: dict[str, Entry] = {}
    for point in points:
        case = _case(point, replicates)
        options = {"same": point.option, "american": replace(point.option, exercise="american")}
        found = {kind: _reference(options[kind], tolerance) for kind in kinds if kind in options}
        references = {kind: each for kind, each in found.items() if each}
        entries.setdefault(case.name, Entry(point.labels, case, references))
    if replicates > 1 and not any(each.case.seeds for each in entries.values()):
        raise InputError(f"{field}.replicates", "has no effect without a random quadrature")
    return Experiment(list(entries.values()), kinds)


def _reference_kinds(value: Any) -> list[str]:
    if not is_list(value):
        raise InputError("references", f"expected a list, got {shown(value)}")
    return list(dict.fromkeys(choice(each, "references", REFERENCES) for each in value))


def _case(point: Point, replicates: int) -> Case:
    market, method = market_settings(point.option), settings_used(point.method)
    if replicates > 1 and "seed" in method:
        # Hashing gives each replicate of each rule a stream of its own.
        stream = f"{method['seed']} {method['quadrature']} {method['points']}"
        digests = (hashlib.sha256(f"{stream} {n}".encode()).hexdigest() for n in range(replicates))
        return Case(market, method, tuple(int(d[:12], 16) for d in digests))
    return Case(market, method)


def _reference(option: Option, tolerance: float) -> Case | None:
    if has_reference(option):
        return Case(market_settings(option), {"name": ONE_ASSET})
    method = default_method(option)
    if method is None:
        return None
    if not isinstance(method, Aligned):
        tolerance = max(tolerance, method.tolerance / 10)  # a full grid reaches no further
    return Case(market_settings(option), settings_used(replace(method, tolerance=tolerance)))
