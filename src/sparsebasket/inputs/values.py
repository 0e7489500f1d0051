"""This module checks single numbers, names and keys, as people and programs give them."""

import math
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from numbers import Real
from typing import Any

from sparsebasket.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,4})?")
_FRACTION = re.compile(r"([+-]?[\d.,]+) */ *([\d.,]+)")
_NOT_FINITE = re.compile(r"[+-]?\.?(nan|inf|infinity)")
_THOUSAND_OR_FRACTION = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,. '’_])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_MINUS_SIGNS = str.maketrans("−–", "--")
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


def shown(value: Any) -> str:
    """Return a user's value for a message: short, on one line, with control characters escaped."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a huge number"
    return " ".join(_SHORT.repr(value).splitlines())


def number(value: Any, field: str) -> float:
    """Return a finite number, given as such or as text like 0.2, 0,2, 20%, 1/5 or 1e-4."""
    if type(value) is float and math.isfinite(value):  # the commonest case, in a fifth of the time
        return value
    if type(value) is int and abs(value) < 2**53:
        return float(value)
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, str):
        result = _from_text(value, field)
    elif isinstance(value, (int, Real, Decimal)) and not isinstance(value, bool):
        try:
            result = float(value)
        except (OverflowError, ValueError):
            result = math.nan
    else:
        found = "nothing" if value is None else shown(value)
        raise InputError(field, f"expected a number, got {found}")
    if not math.isfinite(result):
        raise InputError(field, f"must be finite, got {shown(value)}")
    return result


@lru_cache(maxsize=1024)  # a sweep reads its market's texts again for each case
def _from_text(written: str, field: str) -> float:
    text = written.strip().lower().translate(_MINUS_SIGNS)
    if fraction := _FRACTION.fullmatch(text):
        top, bottom = (_from_text(part, field) for part in fraction.groups())
        return top / bottom if bottom else math.nan
    places = 2 if text.endswith("%") else 0
    text = text.removesuffix("%").rstrip()
    if _NOT_FINITE.fullmatch(text):
        return math.nan
    # No rate, volatility or correlation reaches a thousand per cent.
    if _THOUSAND_OR_FRACTION.fullmatch(text) and not places:
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(field, f"{shown(written)} is ambiguous; write {readings}")
    if not _NUMBER.fullmatch(text.replace(",", ".")) and (grouped := _GROUPED.fullmatch(text)):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    text = re.sub(r"(?<=\d)_(?=\d)", "", text.replace(",", "."))
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        hint = "; a list goes in brackets" if re.search(r"\d[, ] *\d", written) else ""
        raise InputError(field, f"expected a number, got {shown(written)}{hint}")
    # Decimal arithmetic makes 20% the very same double as 0.2.
    return float(Decimal(text).scaleb(-places) if places else Decimal(text))


def is_percentage(value: Any) -> bool:
    """Tell whether a value, or every entry of a list, is written with a per cent sign."""
    if isinstance(value, list | tuple):
        return all(isinstance(each, str) and "%" in each for each in value)
    return isinstance(value, str) and "%" in value


def in_range(value: Any, field: str, low: float, high: float) -> float:
    result = number(value, field)
    if not low <= result <= high:
        raise InputError(field, f"must be from {low:g} to the limit of {high:g}, got {result:g}")
    return result


def positive(value: Any, field: str, high: float) -> float:
    if (result := number(value, field)) <= 0:
        raise InputError(field, f"must be positive, got {result:g}")
    return in_range(result, field, 1 / high, high)


def whole_number(value: Any, field: str, low: int, high: int) -> int:
    result = number(value, field)
    if result != int(result):
        raise InputError(field, f"must be a whole number, got {result}")
    if not low <= result <= high:
        raise InputError(field, f"must be from {low} to the limit of {high}, got {result:.15g}")
    return int(result)


def choice(value: Any, field: str, names: Collection[str]) -> str:
    if isinstance(value, str) and value in names:
        return value
    name = re.sub(r"[ _–]", "-", value.strip().lower()) if isinstance(value, str) else ""
    if name not in names:
        raise InputError(field, f"{shown(value)} is unknown; {suggestion(name, names)}")
    return name


def flag(value: Any, field: str) -> bool:
    word = str(value).strip().lower() if getattr(value, "ndim", 0) == 0 else ""
    if word not in _FLAGS:
        raise InputError(field, f"expected true or false, got {shown(value)}")
    return _FLAGS[word]


def check_keys(value: Any, field: str, known: Collection[str]) -> dict[str, Any]:
    """Return the settings that have a value. `field` names the block, and is empty at the top."""
    if not isinstance(value, Mapping):
        raise InputError(field, f"expected keys and values, got {shown(value)}")
    for key in value:
        if key not in known:
            name = shown(key).strip("'")
            cause = f"unknown key; {suggestion(name.lower(), known)}"
            raise InputError(f"{field}.{name}" if field else name, cause)
    return {key: each for key, each in value.items() if each is not None}


def suggestion(name: str, known: Iterable[str]) -> str:
    names = list(known)
    nearest = get_close_matches(name, names, n=1, cutoff=0.7)
    nearest = nearest or [each for each in names if len(name) > 2 and each.startswith(name)]
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
