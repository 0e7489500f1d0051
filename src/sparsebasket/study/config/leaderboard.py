"""The config's `leaderboard`, which sets every one of its methods on every one of its problems."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.keywords import check_keywords
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, shown
from sparsebasket.methods.declaration import SEED, Method
from sparsebasket.methods.registry import PRIMAL_DUAL, Chosen, Registry, reference_for
from sparsebasket.model.problem import NEEDS_DATES
from sparsebasket.model.valuation import Request
from sparsebasket.study.config.case import Case, Instrument
from sparsebasket.study.config.combinations import combinations
from sparsebasket.study.config.experiment import (
    REFERENCE_TOLERANCE,
    Entry,
    Experiment,
    parse_replicates,
    parse_score,
)
from sparsebasket.study.config.layout import in_words
from sparsebasket.study.config.own_files import REPLACEABLE
from sparsebasket.study.config.sweep import Defaults, parse_market
from sparsebasket.study.view import View

_KEYS = ("problems", "methods", "only", "replicates", "score", "reference_tolerance")
_MOST_SETTINGS = 100  # of one method, without its seeds


class _Entrant(NamedTuple):
    """An entry has one of these, or one for each seed that it lists."""

    entry: str
    method: Method
    settings: dict[str, Any]
    replicates: int


def parse_leaderboard(block: Any, defaults: Defaults, warnings: list[str]) -> Experiment:
    """Check and expand the leaderboard. Its rows have the labels `test` and `entry`."""
    given = check_keys(block, "leaderboard", _KEYS)
    try:
        return _leaderboard(given, defaults, warnings)
    except InputError as error:
        raise error.within("leaderboard") from None


def _leaderboard(given: dict[str, Any], defaults: Defaults, warnings: list[str]) -> Experiment:
    score = parse_score(given.get("score", True))
    tolerance = in_range(given.get("reference_tolerance", 1e-3), "reference_tolerance", 1e-8, 0.1)
    replicates = parse_replicates(given.get("replicates", 1))
    entrants = list(_entrants(given.get("methods", {}), replicates, defaults))
    entries, refused = list[Entry](), list[dict[str, Any]]()
    for test, instrument, doubts in _instruments(given, defaults):
        warnings += doubts
        best = reference_for(instrument.subject, REFERENCE_TOLERANCE)
        if best.method is PRIMAL_DUAL:  # only a simulation is too slow at the usual tolerance
            best = reference_for(instrument.subject, tolerance)
        references = {"same": Case.of(instrument, best)}
        seen = set[tuple[str, str]]()
        for entrant in entrants:
            labels, case = {"test": test, "entry": entrant.entry}, _cell(instrument, entrant, score)
            # A seed that is listed twice, or that takes no effect, is no replicate.
            if (key := (entrant.entry, case.name if isinstance(case, Case) else "")) in seen:
                continue
            seen.add(key)
            if isinstance(case, Case):
                entries.append(Entry(labels, case, references, doubts))
            else:
                cause = {"status": "refused", "warnings": case}
                refused.append(labels | {"method": entrant.method.name} | cause)
    if not entries:
        raise InputError("methods", "none of them takes any of the leaderboard's problems")
    tests = {"test": list(_blocks(given["problems"], "problems"))}
    view = View([], [], {}, "seconds", None, "", is_captioned=False, texts=tests)
    return Experiment(entries, ["same"], view, refused=refused)


def _cell(instrument: Instrument, entrant: _Entrant, score: float | None) -> Case | str:
    """Return a method's case on a problem, or else the reason why it has none."""
    _, method, settings, replicates = entrant
    if reason := method.subject_refusal(instrument.subject, Request()):
        return f"it {reason}"
    try:
        chosen = Chosen(method, method.check(settings, instrument.subject))
    except InputError as error:  # each setting is sound, and together they do not suit the problem
        return f"its {error.field.removeprefix('method.')} {error.cause}"
    needs = method.needs
    score = None if method.policy_refusal(instrument.subject) else score
    return replace(
        Case.of(instrument, chosen, replicates),
        score=score,
        limits=(needs.minutes, needs.megabytes),
    )


def _instruments(
    given: dict[str, Any], defaults: Defaults
) -> Iterator[tuple[str, Instrument, list[str]]]:
    """Yield each problem's name and instrument, with the warnings about its market."""
    blocks = _blocks(given.get("problems", {}), "problems")
    if not is_list(only := given.get("only", list(blocks))):
        raise InputError("only", f"expected a list of problems, got {shown(only)}")
    for name in dict.fromkeys(choice(each, "only", blocks) for each in only):
        field, keys, warnings = f"problems.{name}", blocks[name], list[str]()
        if not isinstance(keys, Mapping):
            raise InputError(field, f"expected the keys of a market, got {shown(keys)}")
        is_a_problems_name = name in defaults.problems and name not in REPLACEABLE
        if is_a_problems_name or not {"problem", "payoff"} & keys.keys():
            keys = {"problem": name, **keys}
        try:
            instrument, request = parse_market(keys, {}, defaults, warnings)
        except InputError as error:
            raise error.within(field) from None
        if instrument.subject.times is None:
            raise InputError(f"{field}.exercise", NEEDS_DATES)
        if request.greeks:
            raise InputError(f"{field}.greeks", "are no part of the leaderboard")
        if reason := PRIMAL_DUAL.subject_refusal(instrument.subject, Request()):
            raise InputError(field, f"cannot be scored: {PRIMAL_DUAL.name} {reason}")
        yield name, instrument, warnings


def _entrants(value: Any, replicates: int, defaults: Defaults) -> Iterator[_Entrant]:
    """A list of values is an entry each, but a list of seeds is one entry's replicates."""
    for name, written in _blocks(value, "methods").items():
        field = f"methods.{name}"
        name, method, block = _contestant(name, written, defaults.registry)
        seed = {"seed": defaults.seed} if "seed" in method.settings else {}
        for given in combinations(block, field, partial(_lists, method, field), _MOST_SETTINGS):
            seeds = given.pop("seed") if is_list(given.get("seed")) else []
            values = check_keywords(method.settings, given, method.name, field)
            settings = {key: values[key] for key in given}
            words = (f"{key} {in_words(each)}" for key, each in settings.items())
            entry = ", ".join([name, *words])
            if not seeds:
                yield _Entrant(entry, method, seed | settings, replicates)
            for each in seeds:
                listed = {"seed": SEED.check(each, f"{field}.seed")}
                yield _Entrant(entry, method, listed | settings, 1)


def _contestant(name: str, block: Any, registry: Registry) -> tuple[str, Method, Any]:
    """Return a block's name on the board, its method and its settings.

    With the key `name`, a method enters once more, and is ranked apart under the block's name.
    """
    field, blocks = f"methods.{name}", block if is_list(block) else [block]
    named = [each.get("name") if isinstance(each, Mapping) else None for each in blocks]
    if all(each is None for each in named):
        try:
            method = registry.named(name, "methods")
        except InputError as error:
            if name in registry.unloaded:
                raise
            hint = "" if "did you mean" in error.cause else " (a second name needs `name`)"
            raise InputError("methods", error.cause + hint) from None
        return method.name, method, block
    if any(each != named[0] for each in named):
        raise InputError(f"{field}.name", "must be the same in each block of the list")
    method = registry.named(named[0], f"{field}.name")
    if name != method.name and name in registry.methods:
        raise InputError(field, f"is a second name for {method.name}, and another method's name")
    if "," in name:
        raise InputError(field, "must have no comma")
    settings = [{key: each[key] for key in each if key != "name"} for each in blocks]
    return name, method, settings if is_list(block) else settings[0]


def _lists(method: Method, field: str, block: Any) -> dict[str, Any]:
    """Return the values of each setting. One whose default is a list takes a list of lists."""
    lists = {}
    for key, given in check_keys(block, field, method.settings).items():
        is_several = is_list(given)
        if is_several and len(given) and is_list(method.settings[key].default):
            is_several = is_list(given[0])
        if is_several and key == "seed" and len(given):
            is_several = False
        lists[key] = given if is_several else [given]
    return lists


def _blocks(value: Any, field: str) -> dict[str, Any]:
    """Return the block under each name. Nothing or `true` is an empty one, and `false` is none."""
    if not isinstance(value, Mapping):
        raise InputError(field, f"expected a block under each name, got {shown(value)}")
    blocks = {}
    for name, block in value.items():
        if not isinstance(name, str) or not name.isprintable() or not name.strip():
            raise InputError(f"{field}.{shown(name)}", "is no name")
        if is_list(block) and not len(block):
            continue
        if isinstance(block, Mapping) or is_list(block):
            blocks[name] = block
        elif block is None or flag(block, f"{field}.{name}"):
            blocks[name] = {}
    return blocks
