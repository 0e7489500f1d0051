"""This module matches a book's titles with keys. A title that is no key's passes through."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.curves import CURVE_KEYS
from sparsebasket.inputs.plausibility import is_likely_a_slip
from sparsebasket.inputs.units import (
    DAYS,
    YEARS,
    decimal_places,
    is_only_a_unit,
    time_unit,
    unit_of,
)
from sparsebasket.inputs.values import shown
from sparsebasket.numerics.arrays import Floats

_UNNAME = "give its `to_numpy()`"
# Whole numbers up to this may be years, as 730/365 is.
_FEW_YEARS = 5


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
            cause = f"has several columns, {listed([titles[j] for j in found])}"
            raise InputError(key, f"{cause}; give all but one of them another title")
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


def title_of(series: Any, key: str, warnings: list[str]) -> Any:
    """Return a Series' name, unless its numbers have left the unit that the name gives.

    pandas keeps the name of `frame["days"] / 365`, and of `frame["rate (%)"] / 100`.
    """
    if series.dtype.kind != "f":
        return series.name
    values = series.dropna().to_numpy(dtype=float)
    values, named = values[np.isfinite(values)], f"is a Series named {shown(series.name)}"
    if key in CURVE_KEYS and decimal_places(series.name, key) and values.any():
        if not is_likely_a_slip(key, values).any():
            warnings.append(f"{key} {named}, and is read in that unit; for fractions, {_UNNAME}")
    elif key == "maturity" and (unit := time_unit(series.name, [], key) or YEARS) != YEARS:
        if _are_whole(values) and not 0 < values.max(initial=0) <= _FEW_YEARS:
            return series.name
        were_days = _are_whole(values * 365) or _are_whole(values * 365.25)
        if unit == DAYS and were_days and not _are_whole(values):
            return None
        advice = f"for years, {_UNNAME}, and for {unit.name}, make it a column maturity_{unit.name}"
        raise InputError(key, f"{named}, but may be in years by now; {advice}")
    return series.name


def _are_whole(values: Floats) -> bool:
    return bool(np.all(np.abs(values - values.round()) < 1e-9))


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
    """Tell whether a title is like "Strike", "rate (%)" or "maturity_days".

    Any other word may change the meaning, as in "dividend ($)" or "volatility (daily)".
    """
    if not title.lower().startswith(key):
        return False
    rest = title[len(key) :]
    if re.fullmatch(r" *\(([A-Z]{3}|[$€£¥])\)", rest) and key in ("spot", "strike", "price"):
        return True
    unit = re.sub(r"^in[ _]", "", rest.strip(" _()[]").lower())
    is_apart = not rest[:1].islower()  # as the d in "rated" is not
    return not unit or (is_apart and bool(unit_of(unit) or is_only_a_unit(unit)))


def listed(titles: list[Any]) -> str:
    return ", ".join([*map(shown, titles[:30]), *(["…"] if len(titles) > 30 else [])])
