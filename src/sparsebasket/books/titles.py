"""This module matches a book's titles with keys. A title that is no key's passes through."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.units import is_only_a_unit, unit_of
from sparsebasket.inputs.values import shown


def places_of(
    titles: list[Any],
    keys: Collection[str],
    beside: Collection[str],
    named: Mapping[str, str],
    warnings: list[str],
) -> dict[str, int]:
    """Return the place of each key's column, unless the key is given `beside` the book.

    `named` has the title of each key that is not under its own name.
    """
    places = {}
    for key in keys:
        found = matches(titles, key, named.get(key))
        if key in named and key in beside:
            raise InputError(key, "is given by both --set and --column")
        if key in named and not found:
            cause = f"no column has the title {shown(named[key])}, among {listed(titles)}"
            raise InputError(key, cause)
        if len(found) > 1 and key not in beside:
            raise InputError(key, f"has several columns, {listed([titles[j] for j in found])}")
        if found and key not in beside:
            places[key] = found[0]

    # Passing these through in silence would give a wrong price.
    others = [str(each) for j, each in enumerate(titles) if j not in places.values()]
    if "cash_dividends" in others and "cash_dividends" not in beside:
        raise InputError("cash_dividends", "serve every row; give them beside the table")
    if not {"dividend", "cash_dividends"} & {*places, *beside}:
        for title in others:
            if re.search("^div|dividend|yield|^q$", title, re.IGNORECASE):
                finding = f"the column {shown(title)} is not read, and the dividend is 0"
                warnings.append(f"{finding}; if it is the yield, {_how_to_name('dividend')}")
    if "rights" in others:
        warnings.append("the column 'rights' is not read: each row has one right")
    return places


def missing(key: str, titles: list[Any]) -> InputError:
    """Return the error for a key that is neither a column nor given beside the book."""
    if not titles:
        return InputError(key, "is missing")
    unknown = [str(each) for each in titles if key in str(each).lower()]
    near = unknown or get_close_matches(key, map(str, titles), n=1, cutoff=0.7)
    finding = f"did you mean {shown(near[0])}?" if near else f"the titles are {listed(titles)}."
    advice = f"Give one value for all the rows, or if it has another title, {_how_to_name(key)}"
    return InputError(key, f"is missing; {finding} {advice}")


def _how_to_name(key: str) -> str:
    return f"rename that column to {key}, or use --column {key}=TITLE"


def titles_beside(titles: list[Any], answers: Mapping[str, Any]) -> list[Any]:
    """Return the book's own titles, of which any that an answer takes gets `given_` before it."""
    found = []
    for title in titles:
        is_taken = title in answers
        while is_taken:
            title = f"given_{title}"
            is_taken = title in titles
        found.append(title)
    return found


def matches(titles: list[Any], key: str, named: str | None) -> list[int]:
    """Return the places of the titles that fit a key best: exactly, or else loosely."""
    exact = [j for j, title in enumerate(titles) if title == (named or key)]
    texts = [(j, title.strip()) for j, title in enumerate(titles) if isinstance(title, str)]
    if named:
        return exact or [j for j, title in texts if title.lower() == named.lower()]
    return exact or [j for j, title in texts if _is_key_and_unit(title, key)]


def _is_key_and_unit(title: str, key: str) -> bool:
    """Tell whether a title is like "Strike", "rate (%)" or "maturity_days"."""
    if not title.lower().startswith(key):
        return False
    rest = title[len(key) :].strip(" _")
    is_bracketed = re.fullmatch(r"[(\[].*[)\]]", rest)
    is_unit = len(rest) > 1 and unit_of(rest.removeprefix("in ").removeprefix("in_"))
    return bool(not rest or is_bracketed or is_unit or (rest != "d" and is_only_a_unit(rest)))


def listed(titles: list[Any]) -> str:
    return ", ".join(map(shown, titles[:30])) + ", …" * (len(titles) > 30)
