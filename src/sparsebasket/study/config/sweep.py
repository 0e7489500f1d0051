"""Expanding a block of the config into the markets and methods that it sweeps."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError, LoadError
from sparsebasket.inputs.correlation import is_path
from sparsebasket.inputs.curves import is_file
from sparsebasket.inputs.dates import calendar_date, is_date
from sparsebasket.inputs.option import (
    LATER_KEYS,
    MARKET_KEYS,
    VECTOR_KEYS,
    parse_option,
    parse_request,
)
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, number, shown
from sparsebasket.methods.registry import BUILT_IN, PRIMAL_DUAL, Chosen, Registry
from sparsebasket.model.valuation import Request
from sparsebasket.study.config.case import Instrument
from sparsebasket.study.config.combinations import combinations
from sparsebasket.study.config.named_problem import NamedProblem
from sparsebasket.study.config.own_files import RESULT_COLUMNS

MAX_POINTS = 20_000


@dataclass(frozen=True)
class Defaults:
    """These are what a section's blocks start from."""

    market: dict[str, Any]
    method: dict[str, Any]
    seed: int
    registry: Registry
    problems: Mapping[str, NamedProblem | LoadError]


@dataclass(frozen=True)
class Point:
    """A point is one combination of the swept values, checked."""

    instrument: Instrument
    request: Request
    chosen: Chosen
    labels: dict[str, Any]  # the value of each key that the block sweeps, as a number or as text
    warnings: list[str]  # about its market


def expand(block: Mapping[str, Any], defaults: Defaults) -> list[Point]:
    """Return the block's points. An `InputError` names the key within the block."""
    market = block.get("market", {})
    if not isinstance(market, Mapping):
        raise InputError("market", f"expected keys and values, got {shown(market)}")
    defaults.registry.refuse_unloaded(block.get("method"))
    lists_of = partial(_swept_lists, market, defaults)
    choices = list(combinations(block.get("sweep", {}), "sweep", lists_of, MAX_POINTS))
    method = defaults.registry.block(block.get("method", {}), "method")
    swept = list(dict.fromkeys(key for each in choices for key in each))
    numbered: dict[str, list[Any]] = {key: [] for key in swept}

    names = (each.get("method", method.get("name", PRIMAL_DUAL.name)) for each in choices)
    methods = list(dict.fromkeys(map(str, names)))

    points, used = [], set[str]()
    for chosen in choices:
        warnings = list[str]()
        try:
            of_market = _for_the_market(chosen, market, methods, defaults)
            instrument, request = parse_market(market, of_market, defaults, warnings)
            parsed = _method(method, chosen, instrument, request, defaults)
        except LoadError:
            raise
        except InputError as error:
            raise _locate(error, chosen) from None
        resolved = {**parsed.method.implied, **parsed.block, **instrument.market}
        resolved["method"] = parsed.method.name
        implied = _implied(instrument.problem)
        resolved = {key: implied[key] for key in implied if key in of_market} | resolved
        if not instrument.problem:
            unspelled = {"weights": 1 / instrument.market["assets"], "greeks": request.greeks}
            resolved = unspelled | resolved
        used |= resolved.keys()
        labels = {key: _label(chosen.get(key), resolved.get(key), numbered[key]) for key in swept}
        points.append(Point(instrument, request, parsed, labels, warnings))

    for part, keys in (("sweep", swept), ("method", method)):
        for key in keys:
            if key in defaults.registry.keys and key not in used:
                ways = {each.chosen.method.name for each in points}
                cause = (
                    f"has no effect on {' or '.join(sorted(ways))} here; under `method`, give "
                    "the name or the quadrature that uses it"
                )
                raise InputError(f"{part}.{key}", cause)
    return points


def parse_market(
    market: Mapping[str, Any], chosen: Mapping[str, Any], defaults: Defaults, warnings: list[str]
) -> tuple[Instrument, Request]:
    """Return the instrument that a block's `market` gives at the `chosen` values of its sweep."""
    problem = _problem(chosen.get("problem", market.get("problem")), "problem", defaults)
    keys = _market_keys(problem)
    given = check_keys(market, "", keys) | {key: chosen[key] for key in keys if key in chosen}
    given.pop("problem", None)
    if problem:
        spelled = problem.market(given)
        return Instrument(spelled, problem.subject(spelled), problem), Request()
    settings = defaults.market | given
    if "maturity" not in given and is_list(given.get("exercise")):
        settings.pop("maturity", None)
    if "assets" not in given and _counts_assets(settings):
        settings.pop("assets", None)
    return Instrument.of(parse_option(settings, Path(), warnings)), parse_request(settings)


def _for_the_market(
    chosen: dict[str, Any], market: Mapping[str, Any], methods: list[str], defaults: Defaults
) -> dict[str, Any]:
    """Return the swept values that the market may take, in a block that has these methods.

    A sweep of a method's `level` stays the method's, although Heston's put now has one too.
    """
    problem = _problem(chosen.get("problem", market.get("problem")), "problem", defaults)
    if not _implied(problem).keys() & chosen.keys():
        return chosen
    settings = {key for name in methods for key in defaults.registry.named(name).settings}
    taken = _implied(problem).keys() & settings
    return {key: each for key, each in chosen.items() if key not in taken}


def _implied(problem: NamedProblem | None) -> Mapping[str, Any]:
    """Return the keys that a market leaves out at their defaults, because they came later."""
    return problem.implied if problem else LATER_KEYS


def _problem(name: Any, field: str, defaults: Defaults) -> NamedProblem | None:
    if name is None:
        return None
    problem = defaults.problems[choice(name, field, defaults.problems)]
    if isinstance(problem, LoadError):
        raise problem
    return problem


def _market_keys(problem: NamedProblem | None) -> tuple[str, ...]:
    return (*(problem.keywords if problem else MARKET_KEYS), "problem")


def _swept_lists(market: Mapping[str, Any], defaults: Defaults, swept: Any) -> dict[str, Any]:
    """Return one mapping of a sweep, if its keys suit each problem or option that it prices."""
    given = swept if isinstance(swept, Mapping) else {}
    for name in given["method"] if is_list(given.get("method")) else ():
        defaults.registry.refuse_unloaded(name)
    if is_list(given.get("problem")):
        field, names = "sweep.problem", given["problem"]
    else:
        field, names = "market.problem", [market.get("problem")]
    for name in names:
        keys = _market_keys(_problem(name, field, defaults))
        # Here `method` stands for the method's name.
        check_keys(swept, "sweep", (*keys, "method", *defaults.registry.keys[1:]))
        for key in given.keys() & keys & set(RESULT_COLUMNS):
            raise InputError(f"sweep.{key}", "has the name of a result; rename the keyword")
    return dict(given)


def _method(
    method: dict[str, Any],
    chosen: dict[str, Any],
    instrument: Instrument,
    request: Request,
    defaults: Defaults,
) -> Chosen:
    """Return the method that a block's `method` gives at the `chosen` values of its sweep."""
    registry, inherited = defaults.registry, defaults.method
    # The section's method is for its options. A problem has a default of its own.
    default = PRIMAL_DUAL.name if instrument.problem else inherited.get("name")
    pricer = registry.named(chosen.get("method", method.get("name", default)))
    for key in chosen.keys() & pricer.settings.keys() & instrument.market.keys():
        cause = f"is both a keyword of the problem and a setting of {pricer.name}; rename one"
        raise InputError(key, cause)
    # The section's `level`, say, is meant for its own method, and not for a user's namesake.
    is_apart = instrument.problem or pricer.name not in BUILT_IN
    if is_apart and (owner := registry.named(inherited.get("name"))) != pricer:
        others = owner.settings.keys() - {"seed"}
        inherited = {key: value for key, value in inherited.items() if key not in others}
    given = {"seed": defaults.seed} | inherited | method | chosen
    own = {key: value for key, value in given.items() if key in pricer.settings}
    # Settings that take no effect here are inherited on purpose, so they earn no warning.
    return registry.choose(own | {"name": pricer.name}, instrument.subject, request, [])


def _counts_assets(market: dict[str, Any]) -> bool:
    """Tell whether a list or a matrix says how many assets there are."""
    lists = any(is_list(market.get(key)) for key in (*VECTOR_KEYS, "correlation"))
    return lists or is_path(market.get("correlation"))


def _locate(error: InputError, chosen: dict[str, Any]) -> InputError:
    """Return the error with the part of the block that holds its key."""
    field = error.field.removeprefix("method.")
    key = "method" if field == "name" else re.split(r"[\[. ]", field)[0]
    if key in chosen:
        return InputError(f"sweep.{'method' if field == 'name' else field}", error.cause)
    first, newline, rest = error.cause.partition("\n")  # a traceback may follow the first line
    cause = first + (f" (at {shown(chosen)})" if chosen else "") + newline + rest
    part = "method" if error.field.partition(".")[0] == "method" else "market"
    return InputError(part if field == part else f"{part}.{field}", cause)


def _label(written: Any, value: Any, numbered: list[Any]) -> Any:
    """Return a swept value in a few words. `value` is its checked form, which may be one number.

    A value that is too long to spell gets a number: its place in `numbered`, which grows.
    """
    if isinstance(written, Mapping) and written.keys() & {"from", "to"}:
        return " to ".join(_entry(written.get(key)) for key in ("from", "to"))
    for each in written.values() if isinstance(written, Mapping) else [written]:
        if isinstance(each, str) and is_file(each):
            return f"file {' '.join(each.split())}"
    if value is None and is_date(written):  # `today`, which leaves only years in a market
        return calendar_date(written, "today").isoformat()
    if is_list(written) and not len(written):
        return "none"
    if not is_list(written) and not isinstance(value, list | tuple | dict):
        return value
    entries = next(each for each in (written, value, [value]) if is_list(each))
    if any(isinstance(each, Mapping) for each in entries):
        kind = (
            "schedule" if all("amount" in e for e in entries if isinstance(e, Mapping)) else "curve"
        )
    elif is_list(entries[0]):
        kind = "matrix"
    else:
        return "[" + ", ".join(map(_entry, entries)) + "]"
    if value not in numbered:
        numbered.append(value)
    return f"{kind} {numbered.index(value) + 1}"


def _entry(written: Any) -> str:
    with suppress(InputError):
        return f"{number(written, ''):.12g}"
    return str(written)
