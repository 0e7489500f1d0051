"""The keys `x`, `columns` and `caption`, which lay out an experiment's table and figure."""

from collections.abc import Mapping, Sequence
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import shown, suggestion
from sparsebasket.model.problem import is_cost
from sparsebasket.study.config.case import Case
from sparsebasket.study.view import MEASURES, View

VIEW_KEYS = ("x", "columns", "caption")

_MARKET_SYMBOLS = {
    "assets": "d",
    "strike": r"\kappa",
    "maturity": "T",
    "exercise": "K",
    "rate": "r",
    "spot": "S_0",
    "volatility": r"\sigma",
    "dividend": r"\delta",
    "correlation": r"\rho",
}


def parse_view(given: Mapping[str, Any], cases: Sequence[tuple[dict[str, Any], Case]]) -> View:
    """Check a block's layout keys against its cases, each of which comes with its labels."""
    swept = list(cases[0][0])
    values = {key: list(dict.fromkeys(labels[key] for labels, _ in cases)) for key in swept}
    varying = [key for key in swept if len(values[key]) > 1]
    shared = [key for key in varying or swept if key != "method" and None not in values[key]]
    x = _key(given.get("x", next(iter(shared), "seconds")), "x", [*swept, *MEASURES])
    columns = _key(given["columns"], "columns", swept) if "columns" in given else None

    caption = given.get("caption", _caption([case for _, case in cases], varying))
    if not isinstance(caption, str | int | float):
        cause = f"expected a text, got {shown(caption)}; put it in quotes"
        raise InputError("caption", cause)

    methods = {case.chosen.method for _, case in cases}
    known = {} if any(case.problem for _, case in cases) else _MARKET_SYMBOLS
    settings, symbols = [], {key: known[key] for key in swept if key in known}
    for key in swept:
        # Two methods may mean different things by one name.
        meanings = {method.settings[key].symbol for method in methods if key in method.settings}
        if meanings:
            settings.append(key)
        if len(meanings) == 1 and (symbol := meanings.pop()):
            symbols[key] = symbol
    text = " ".join(str(caption).split())
    texts = {key: [each for each in values[key] if isinstance(each, str)] for key in swept}
    return View(swept, settings, symbols, x, columns, text, "caption" in given, texts)


def in_words(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())


def _key(value: Any, field: str, known: list[str]) -> str:
    if not isinstance(value, str) or value not in known:
        advice = suggestion(str(value).lower(), known) if known else "nothing is"
        raise InputError(field, f"{shown(value)} is not swept; {advice}")
    return value


def _caption(cases: list[Case], varying: list[str]) -> str:
    """Return a caption that says what all the cases have in common, and what varies."""
    first = cases[0].market
    fixed = {
        key: each for key, each in first.items() if all(c.market.get(key) == each for c in cases)
    }
    if any(case.problem for case in cases):
        subject = f"problem {fixed.pop('problem')}" if "problem" in fixed else "problems"
        numbers = {key: each for key, each in fixed.items() if type(each) in (int, float)}
        facts = [f"{key.replace('_', ' ')} {each:g}" for key, each in numbers.items()]
    else:
        subject, facts = _option_in_words(fixed, first["assets"])
    names = {case.method["name"] for case in cases}
    how = f", priced by {names.pop()}" if len(names) == 1 else ""
    keys = [key.replace("_", " ") for key in varying]
    listed = " and ".join(filter(None, [", ".join(keys[:-1]), *keys[-1:]]))
    market = f" ({', '.join(facts)})" if facts else ""
    swept = f", with the {listed} varied" if keys else ""
    costs = sorted({case.market["problem"] for case in cases if is_cost(case.subject)})
    signs = "".join(f" The value of {name} is shown as a cost." for name in costs)
    return f"The {subject}{market}{how}{swept}.{signs}"


def _option_in_words(fixed: dict[str, Any], assets: int) -> tuple[str, list[str]]:
    """Return the kind of an option with these keys, and the facts to list after it."""
    exercise = fixed.get("exercise")
    subject = fixed.get("payoff", "option").replace("ic-", "ic ")
    if exercise is not None:
        subject = f"{exercise.capitalize() if isinstance(exercise, str) else 'Bermudan'} {subject}"
    if "assets" in fixed:
        subject += f" on {fixed['assets']} {'assets' if assets > 1 else 'asset'}"
    facts = [f"{exercise} dates"] if isinstance(exercise, int) else []
    for key in ("strike", "maturity", "rate", "spot", "volatility", "dividend", "correlation"):
        if isinstance(fixed.get(key), float) and (key != "correlation" or assets > 1):
            facts.append(f"{key} {fixed[key]:g}")
    return subject, facts
