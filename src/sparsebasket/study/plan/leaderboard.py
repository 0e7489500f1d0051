"""The config's `leaderboard`, which sets every one of its methods on every one of its problems."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, shown
from sparsebasket.methods.declaration import Method
from sparsebasket.methods.registry import JUDGE, Chosen, reference_for
from sparsebasket.methods.user_file import Needs, UserFile
from sparsebasket.model.problem import NEEDS_DATES
from sparsebasket.model.valuation import Request
from sparsebasket.study.plan.case import Case, Market
from sparsebasket.study.plan.experiment import REFERENCE_TOLERANCE, Entry, Experiment, parse_score
from sparsebasket.study.plan.sweep import Defaults, parse_market
from sparsebasket.study.plan.view import View, in_words

_KEYS = ("problems", "methods", "only", "score", "reference_tolerance")
_MOST_SETTINGS = 100  # of one method


def parse_leaderboard(block: Any, defaults: Defaults, warnings: list[str]) -> Experiment:
    """Check and expand the leaderboard. Its rows have the labels `test`, `entry` and `notional`."""
    given = check_keys(block, "leaderboard", _KEYS)
    try:
        return _leaderboard(given, defaults, warnings)
    except InputError as error:
        raise InputError(f"leaderboard.{error.field}", error.cause) from None


def _leaderboard(given: dict[str, Any], defaults: Defaults, warnings: list[str]) -> Experiment:
    score = parse_score(given.get("score", True))
    tolerance = in_range(given.get("reference_tolerance", 1e-3), "reference_tolerance", 1e-8, 0.1)
    entrants = dict(_entrants(given.get("methods", {}), defaults))
    entries, refused = list[Entry](), list[dict[str, Any]]()
    for test, market in _markets(given, defaults, warnings):
        best = reference_for(market.subject, REFERENCE_TOLERANCE)
        if best.method is JUDGE:  # only a simulation is too slow at the usual tolerance
            best = reference_for(market.subject, tolerance)
        references = {"same": Case.of(market, best)}
        for entry, (method, settings) in entrants.items():
            labels = {"test": test, "entry": entry, "notional": market.subject.notional}
            if isinstance(case := _cell(market, method, settings, score), Case):
                entries.append(Entry(labels, case, references))
            else:
                cause = {"status": "refused", "warnings": case}
                refused.append(labels | {"method": method.name} | cause)
    if not entries:
        raise InputError("methods", "none of them takes any of the leaderboard's problems")
    view = View([], [], {}, "seconds", None, "", is_captioned=False)
    return Experiment(entries, ["same"], view, refused=refused)


def _cell(
    market: Market, method: Method, settings: dict[str, Any], score: float | None
) -> Case | str:
    """Return a method's case on a problem, or else the reason why it has none."""
    if reason := method.subject_refusal(market.subject, Request()):
        return f"it {reason}"
    try:
        chosen = Chosen(method, method.check(settings, market.subject))
    except InputError as error:  # each setting is sound, and together they do not suit the problem
        return f"its {error.field.removeprefix('method.')} {error.cause}"
    needs = method.needs if isinstance(method, UserFile) else Needs()
    score = None if method.policy_refusal(market.subject) else score
    return replace(Case.of(market, chosen), score=score, limits=(needs.minutes, needs.megabytes))


def _markets(
    given: dict[str, Any], defaults: Defaults, warnings: list[str]
) -> Iterator[tuple[str, Market]]:
    blocks = _blocks(given.get("problems", {}), "problems")
    if not is_list(only := given.get("only", list(blocks))):
        raise InputError("only", f"expected a list of problems, got {shown(only)}")
    for name in dict.fromkeys(choice(each, "only", blocks) for each in only):
        field, keys = f"problems.{name}", blocks[name]
        if not isinstance(keys, Mapping):
            raise InputError(field, f"expected the keys of a market, got {shown(keys)}")
        if name in defaults.problems or not {"problem", "payoff"} & keys.keys():
            keys = {"problem": name, **keys}
        try:
            market, request = parse_market(keys, {}, defaults, warnings)
        except InputError as error:
            raise InputError(f"{field}.{error.field}", error.cause) from None
        if market.subject.times is None:
            raise InputError(f"{field}.exercise", NEEDS_DATES)
        if request.greeks:
            raise InputError(f"{field}.greeks", "are no part of the leaderboard")
        if reason := JUDGE.subject_refusal(market.subject, Request()):
            raise InputError(field, f"cannot be scored: {JUDGE.name} {reason}")
        yield name, market


def _entrants(
    value: Any, defaults: Defaults
) -> Iterator[tuple[str, tuple[Method, dict[str, Any]]]]:
    """Yield each entry's label, with its method and settings. A list of values is an entry each."""
    methods = defaults.registry.methods
    for name, block in _blocks(value, "methods").items():
        method, field = methods[choice(name, "methods", methods)], f"methods.{name}"
        for grid in block if is_list(block) else [block]:
            given = check_keys(grid, field, method.settings)
            lists = {key: _values(method, key, each, field) for key, each in given.items()}
            combinations = itertools.product(*lists.values())
            for count, values in enumerate(combinations):
                if count == _MOST_SETTINGS:
                    raise InputError(field, f"has more than {_MOST_SETTINGS} settings")
                settings = dict(zip(lists, values, strict=True))
                if isinstance(method, UserFile):
                    method.refuse_missing(settings, field)
                words = (f"{key} {in_words(each)}" for key, each in settings.items())
                label = ", ".join([method.name, *words])
                seed = {"seed": defaults.seed} if "seed" in method.settings else {}
                yield label, (method, seed | settings)


def _values(method: Method, key: str, given: Any, field: str) -> list[Any]:
    """Return the checked values of a setting. One whose default is a list takes a list of lists."""
    setting, field = method.settings[key], f"{field}.{key}"
    if is_list(given) and not len(given):
        raise InputError(field, "is an empty list")
    is_several = is_list(given) and (not is_list(setting.default) or is_list(given[0]))
    return [setting.check(each, field) for each in (given if is_several else [given])]


def _blocks(value: Any, field: str) -> dict[str, Any]:
    """Return the block under each name. Nothing or `true` is an empty one, and `false` is none."""
    if not isinstance(value, Mapping):
        raise InputError(field, f"expected a block under each name, got {shown(value)}")
    blocks = {}
    for name, block in value.items():
        if not isinstance(name, str) or not name.isprintable() or not name.strip():
            raise InputError(f"{field}.{shown(name)}", "is no name")
        if isinstance(block, Mapping) or is_list(block):
            blocks[name] = block
        elif block is None or flag(block, f"{field}.{name}"):
            blocks[name] = {}
    return blocks
