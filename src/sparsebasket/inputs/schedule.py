"""This module reads the keys `maturity` and `exercise`, and any other time."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.dates import calendar_date, is_date, settled
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.units import DAYS, YEARS, TimeUnit, tenor, time_unit
from sparsebasket.inputs.values import in_range, number, shown, whole_number
from sparsebasket.model.contract import Exercise

# Times this close are one date, and steps this alike are equal. Both are parts of the maturity.
SAME_DATE, _ROUNDING = 1e-6, 1e-12
# A spreadsheet gives the days of this century these numbers.
_DAY_NUMBERS = 36_526, 73_050
_PART_OF_A_DATE = re.compile(r"[0-3]?\d/([0-3]?\d|20\d\d)")
_WANTED = "american, european, a number of dates, or a list of times in years"


def parse_schedule(
    maturity: Any, exercise: Any, warnings: list[str], today: date | None = None
) -> tuple[float, Exercise]:
    """Return the maturity and the exercise.

    A list of times that a number or a style can say becomes that, so that both share a case.
    """
    if isinstance(exercise, str) and ";" in exercise:
        exercise = exercise.split(";")
    end = None if maturity is None else years(maturity, "maturity", today=today)
    if not is_list(exercise):
        if end is None:
            raise InputError("maturity", "is missing")
        return end, _style(exercise)

    times = _times(exercise, warnings, today)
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


def years(
    value: Any, field: str, earliest: float = 0, unit: TimeUnit = YEARS, today: date | None = None
) -> float:
    """Return a time in years, from a number of the `unit`, a tenor, or a date beside `today`."""
    if type(value) in (float, int) and 0 <= value <= limits.MATURITY:
        return unit.in_years(value) + 0.0
    if today and isinstance(value, str) and _PART_OF_A_DATE.fullmatch(value.strip()):
        cause = f"{shown(value)} is ambiguous beside `today`, as a fraction or as part of a date"
        raise InputError(field, f"{cause}; write a whole date, a decimal, or a tenor like 3M")
    time: float | None
    if is_date(value):
        time = _years_until(value, field, earliest, today)
    elif not isinstance(value, str) or (time := tenor(value)) is None:
        if isinstance(value, str) and "/" in value and unit != YEARS:
            raise InputError(
                field, f"{shown(value)} looks like years, but is under a title in {unit.name}"
            )
        time = unit.in_years(plain_time(value, field))
    if _DAY_NUMBERS[0] <= time <= _DAY_NUMBERS[1]:
        cause = f"{time:g} is past the limit of {limits.MATURITY:g} years"
        raise InputError(field, f"{cause}; if it is a spreadsheet's day, write it like 2026-01-16")
    return in_range(time, field, earliest, limits.MATURITY) + 0.0


def _years_until(value: Any, field: str, earliest: float, today: date | None) -> float:
    is_duration = isinstance(value, timedelta | np.timedelta64)
    if today is None or is_duration:
        kind = "duration" if is_duration else "date"
        cause = f"is a number of years from today, not a {kind} like {shown(str(value))}"
        advice = "for 87 days, write 87/365"
        if not is_duration and field != "wait":
            advice = f"give the key `today` as well, or {advice}"
        raise InputError(field, f"{cause}; {advice}")
    day = calendar_date(value, field)
    if day < today and earliest == 0:
        raise InputError(field, f"{day} is before today, {today}")
    return DAYS.in_years((day - today).days)


def has_time_unit(value: Any) -> bool:
    """Tell whether a time is a tenor or a date, which nobody mistakes for another unit."""
    if isinstance(value, float | int) and value <= limits.MATURITY:
        return False
    return is_date(value) or tenor(str(value)) is not None


def plain_time(value: Any, field: str) -> float:
    """Return a time that is no tenor. If it was meant as one, the message says which are read."""
    try:
        return number(value, field)
    except InputError as error:
        if not isinstance(value, str) or not re.search("[a-z]", value, re.IGNORECASE):
            raise
        hint = "a tenor is one number with one unit, like 10d, 2W, 18M or 1Y"
        raise InputError(field, f"{error.cause}; {hint}") from None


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


def _times(value: Any, warnings: list[str], today: date | None) -> list[float]:
    if not 1 <= len(value) <= limits.DATES + 1:
        cause = f"lists {len(value)} times; give 1 to {limits.DATES:,}, like [0.5, 1]"
        raise InputError("exercise", cause)
    unit = time_unit(getattr(value, "name", None), value, "exercise") or YEARS  # of a Series
    given = [
        years(each, f"exercise[{i}]", unit=unit, today=today)
        for i, each in enumerate(settled(value))
    ]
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
