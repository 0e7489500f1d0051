"""This module reads the keys `maturity` and `exercise`, and any other time."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.units import YEARS, TimeUnit, tenor, time_unit
from sparsebasket.inputs.values import in_range, number, shown, whole_number
from sparsebasket.model.contract import Exercise

_DATE = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}([ T].*)?|.*[a-z]{3}.*\d{4}", re.IGNORECASE)
# Times this close are one date, and steps this alike are equal. Both are parts of the maturity.
SAME_DATE, _ROUNDING = 1e-6, 1e-12
_WANTED = "american, european, a number of dates, or a list of times in years"


def parse_schedule(maturity: Any, exercise: Any, warnings: list[str]) -> tuple[float, Exercise]:
    """Return the maturity and the exercise.

    A list of times that a number or a style can say becomes that, so that both share a case.
    """
    if isinstance(exercise, str) and ";" in exercise:
        exercise = exercise.split(";")
    end = None if maturity is None else years(maturity, "maturity")
    if not is_list(exercise):
        if end is None:
            raise InputError("maturity", "is missing")
        return end, _style(exercise)

    times = _times(exercise, warnings)
    if end is not None and abs(end - times[-1]) > SAME_DATE * end:
        finding = "is after" if times[-1] > end else "is the last time, and is before"
        cause = f"{times[-1]:.9g} {finding} the maturity {end:.9g}; end the list at the maturity"
        raise InputError("exercise", f"{cause}, or leave `maturity` out")
    end = times[-1] = times[-1] if end is None else end
    if len(times) == 1:
        return end, "european"
    if np.abs(times - np.linspace(0, end, len(times))).max() <= _ROUNDING * end:
        return end, len(times) - 1
    return end, tuple(times)


def years(value: Any, field: str, earliest: float = 0, unit: TimeUnit = YEARS) -> float:
    """Return a time in years, from a tenor or from a number of the `unit`.

    A calendar date is refused, with what to write instead.
    """
    if type(value) in (float, int) and 0 <= value <= limits.MATURITY:
        return unit.in_years(value) + 0.0
    if is_date(value):
        cause = f"is a number of years from today, not a date like {shown(str(value))}"
        raise InputError(field, f"{cause}; for 87 days, write 87/365")
    if not isinstance(value, str) or (time := tenor(value)) is None:
        if isinstance(value, str) and "/" in value and unit != YEARS:
            raise InputError(
                field, f"{shown(value)} looks like years, but is under a title in {unit.name}"
            )
        time = unit.in_years(plain_time(value, field))
    return in_range(time, field, earliest, limits.MATURITY) + 0.0


def plain_time(value: Any, field: str) -> float:
    """Return a time that is no tenor. If it was meant as one, the message says which are read."""
    try:
        return number(value, field)
    except InputError as error:
        if not isinstance(value, str) or not re.search("[a-z]", value, re.IGNORECASE):
            raise
        hint = "a tenor is one number with one unit, like 10d, 2W, 18M or 1Y"
        raise InputError(field, f"{error.cause}; {hint}") from None


def is_date(value: Any) -> bool:
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return True
    text = value.strip()[:60] if isinstance(value, str) else shown(value)
    is_compact = re.fullmatch(r"20\d\d[01]\d[0-3]\d", text)
    return bool(is_compact or (isinstance(value, str) and _DATE.fullmatch(text)))


def _style(value: Any) -> Exercise:
    # `choice` would search for a suggestion each time that a sweep gives a number of dates.
    name = value.strip().lower() if isinstance(value, str) else ""
    if name in ("american", "european"):
        return "american" if name == "american" else "european"
    is_whole = False
    with suppress(InputError):
        is_whole = number(value, "exercise").is_integer()
    if not is_whole:
        raise InputError("exercise", f"expected {_WANTED} like [0.5, 1], got {shown(value)}")
    return whole_number(value, "exercise", 1, limits.DATES)


def _times(value: Any, warnings: list[str]) -> list[float]:
    if not 1 <= len(value) <= limits.DATES + 1:
        cause = f"lists {len(value)} times; give 1 to {limits.DATES:,}, like [0.5, 1]"
        raise InputError("exercise", cause)
    unit = time_unit(getattr(value, "name", None), value, "exercise") or YEARS  # of a Series
    given = [years(each, f"exercise[{i}]", unit=unit) for i, each in enumerate(value)]
    rising = sorted(given)
    later = [*rising[1:], np.inf]
    times = [
        time
        for time, following in zip(rising, later, strict=True)
        if following - time > (SAME_DATE * rising[-1] if time else 0)
    ]
    if (first := next(filter(None, times), 0)) < _ROUNDING * times[-1]:
        raise InputError("exercise", f"{first:g} is too close to today; write 0 for today")
    if rising != given or len(times) < len(given):
        warnings.append(
            "exercise has times out of order or repeated; they count in order, once each"
        )
    return times
