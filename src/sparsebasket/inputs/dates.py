"""This module reads calendar dates. It never guesses which number is the day."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.values import shown

_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\w{1,9}\1 ?\d{1,4}\.?([ T,].*)?|.*[a-z]{3}.*\d{4}(,? \d\d?:\d\d.*)?"
    r"|\d\d? ?[a-z]{3} ?\d\d|20\d\d[01]\d[0-3]\d(\.0)?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r",?[ T]+\d\d?:\d\d.*|\.0$")
_WEEKDAY_OR_ORDINAL = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
# These are `strptime`'s formats for each order, once spaces separate a date's parts.
_ORDERS = {
    "year first": ("%Y %m %d", "%Y%m%d", "%Y %b %d"),
    "day first": ("%d %m %Y", "%d %m %y"),
    "month first": ("%m %d %Y", "%m %d %y"),
    "month by name": ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"),
}
# A date of three short numbers, as in 26-01-16, may be a shortened ISO date too.
_SHORT_ISO = "%y-%m-%d"


def is_date(value: Any) -> bool:
    """Tell whether a value is meant as a date or a duration, and not as a number or a tenor."""
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return True
    is_text_or_number = isinstance(value, str | float | np.number | int)
    return is_text_or_number and bool(_DATE.fullmatch(_text(value)))


def calendar_date(value: Any, field: str) -> datetime.date:
    """Return a date, without its time of day."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, datetime.date) and value == value:  # pandas's NaT does not equal itself
        return datetime.date(value.year, value.month, value.day)
    found = sorted(set(_readings(_text(value)).values()))
    if not found:
        raise InputError(field, f"expected a date like 2026-01-16, got {shown(value)}")
    if len(found) > 1:
        cause = f"{shown(value)} is ambiguous, as its day and month could be swapped"
        raise InputError(field, f"{cause}; write {' or '.join(map(str, found))}")
    return found[0]


def settled(column: Iterable[Any]) -> list[Any]:
    """Return a column with dates in place of its doubtful texts, if its other dates tell the order.

    01/02/2026 is in February beside 15/02/2026, and in January beside 02/15/2026.
    """
    cells, dates = list(column), dict[str, datetime.date]()
    # Dates with other separators may come from elsewhere, and so tell nothing.
    alike: dict[str, dict[str, dict[str, datetime.date]]] = {}
    for text in {each for each in cells if isinstance(each, str)}:
        if (found := _readings(_text(text))).keys() & {"day first", "month first"}:
            alike.setdefault(re.findall(r"[-/.]|$", text)[0], {})[text] = found
    for readings in alike.values():
        if len(orders := set.intersection(*map(set, readings.values()))) == 1:
            (order,) = orders
            dates |= {text: found[order] for text, found in readings.items()}
    return [dates.get(each, each) if isinstance(each, str) else each for each in cells]


def _text(value: Any) -> str:
    return shown(value) if isinstance(value, int) else str(value).strip()[:60]


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, datetime.date]:
    """Return the date that a text is in each order of the parts in which it is one."""
    if not _DATE.fullmatch(text):
        return {}
    text = _WEEKDAY_OR_ORDINAL.sub("", _TIME_OF_DAY.sub("", text).lower())
    parts = " ".join(re.findall(r"\d+|[^\W\d_]+", text)).replace("sept ", "sep ")
    attempts = [(order, parts, each) for order, formats in _ORDERS.items() for each in formats]
    found = {}
    for order, written, layout in (*attempts, ("year first", text, _SHORT_ISO)):
        with suppress(ValueError):
            found[order] = datetime.datetime.strptime(written, layout).date()
    return found
