"""A curve is a rate, a dividend yield or a volatility that changes over time.

A curve is constant on each piece of time, and its last piece goes on for ever. Users give the time
at which each piece ends, with either the pieces' `values` or their `average` from today.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from math import sqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.curve_file import Columns, Row, read_columns
from sparsebasket.inputs.dates import is_date, settled
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.schedule import years
from sparsebasket.inputs.table import read_named_file
from sparsebasket.inputs.units import (
    YEARS,
    TimeUnit,
    are_whole,
    decimal_places,
    in_unit,
    names_a_short_unit,
    tenor,
    time_unit,
)
from sparsebasket.inputs.values import check_keys, in_range, is_percentage, number, shown
from sparsebasket.numerics.arrays import Floats

CURVE_KEYS = ("rate", "dividend", "volatility")
_KINDS = ("values", "average")
_FILE_ENDINGS = (".csv", ".tsv", ".txt")
# A total variance may fall by this part of itself, through the rounding of a square root.
_ROUNDING = 1e-12


class Curve(NamedTuple):
    """A curve has one more value than it has breaks, and each break changes the value."""

    breaks: tuple[float, ...]
    values: tuple[float, ...]
    in_per_cent: bool = False  # whether a sign or a title gave every value's unit
    is_titled: bool = False  # whether a title did
    first_count: float = 0  # the first time, if all are whole and their title names no known unit

    def after(self, times: list[float]) -> Floats:
        """Return the value just after each time."""
        return np.array([self.values[bisect_right(self.breaks, time)] for time in times])


class _Point(NamedTuple):
    time: float
    value: float
    in_per_cent: bool


def is_curve(value: Any) -> bool:
    """Tell whether a value is meant as a curve, and not as a number or as a list of assets."""
    if isinstance(value, float | int):
        return False
    if isinstance(value, Mapping):
        return not value.keys() & {"from", "to"}
    if not is_series(value):
        return is_file(value)
    # Assets have names or whole numbers as their labels, but never fractions, dates or tenors.
    # One tenor alone may be the company 3M.
    are_tenors = len(value) > 1 and all(tenor(str(each)) is not None for each in value.index)
    are_dates = value.index.dtype.kind == "O" and len(value) and isinstance(value.index[0], date)
    if value.index.dtype.kind in "fMm" or are_tenors or are_dates:
        return True
    return names_a_short_unit(value.index.name)


def is_file(value: Any) -> bool:
    """Tell whether a value is the path of a table."""
    if isinstance(value, str):
        return value.lower().endswith(_FILE_ENDINGS)
    return isinstance(value, os.PathLike)


def read_curve(value: Any, field: str, folder: Path, today: date | None = None) -> Curve:
    """Return the curve that a value stands for. A plain number is a flat curve."""
    if not is_curve(value) and not is_series(value):
        if is_list(value) or isinstance(value, Mapping):
            cause = "expected a number, or a curve like {until: [0.5, 1], values: [0.02, 0.03]}"
            raise InputError(field, f"{cause}, got {shown(value)}")
        return Curve((), (number(value, field),), is_percentage(value))
    given = check_keys(value, field, ("until", *_KINDS)) if isinstance(value, Mapping) else {}
    kinds = [kind for kind in _KINDS if kind in given]
    if len(kinds) != 1:
        source = "series" if is_series(value) else "[…]" if given else shown(value)
        times = "until: […], " * isinstance(value, Mapping)
        raise InputError(
            field,
            f"a curve must say what it holds: write {{{times}values: {source}}} for the pieces "
            f"themselves, or {{{times}average: {source}}} for zero rates or implied volatilities",
        )
    columns = _columns(given, kinds[0], field, folder)
    places = decimal_places(columns.number_title, columns.field)
    written = [row.time for row in columns.rows if not is_date(row.time)]
    unit = time_unit(columns.time_title, written, columns.field) if written else YEARS
    points = sorted(_points(columns, unit, places, today))
    for first, second in pairwise(points):
        if first.time == second.time:
            raise InputError(f"{field}.until", f"the time {first.time:g} is given twice")
    is_volatility = field.startswith("volatility")
    if is_volatility and (lowest := min(each.value for each in points)) < 0:
        raise InputError(field, f"must not be negative, got {lowest:g}")
    if kinds == ["average"]:
        values = _from_averages(points, is_volatility, f"{field}.average")
    elif points[0].time > 0:
        values = [each.value for each in points]
    else:
        cause = "holds the times at which the pieces end, not those at which they start, so not 0"
        raise InputError(f"{field}.until", cause)
    start = 0 if points[0].time else 1  # an average up to today says nothing
    changes = [i for i in range(start + 1, len(values)) if values[i] != values[i - 1]]
    return Curve(
        tuple(points[i - 1].time for i in changes),
        tuple(values[i] for i in (start, *changes)),
        all(each.in_per_cent for each in points),
        bool(places),
        points[start].time if columns.time_title and not unit and are_whole(written) else 0,
    )


def is_series(value: Any) -> bool:
    return getattr(value, "ndim", 0) == 1 and hasattr(getattr(value, "index", None), "dtype")


def has_no_times(series: Any) -> bool:
    """Tell whether a Series has only the index that pandas gives by default."""
    return type(series.index).__name__ == "RangeIndex" and 0 in series.index


def _columns(given: dict[str, Any], kind: str, field: str, folder: Path) -> Columns:
    """Return the times and the numbers of two lists, a pandas Series or a file."""
    source = given[kind]
    if "until" in given:
        until = given["until"]
    elif is_series(source):
        if has_no_times(source):
            raise InputError(f"{field}.until", "is missing, and the Series has no times as index")
        until = source.index
    elif is_file(source) or (isinstance(source, str) and re.search(r"[a-z]{2}", source.lower())):
        return columns_of_file(source, field, folder)
    else:
        raise InputError(f"{field}.until", "is missing; list the time at which each piece ends")
    times, values = _entries(until), _entries(source)
    if len(times) != len(values):
        cause = f"`until` has length {len(times)}, but `{kind}` has length {len(values)}"
        raise InputError(field, cause)
    if not 1 <= len(times) <= limits.CELLS:
        raise InputError(f"{field}.until", f"has {len(times)} times; give 1 to {limits.CELLS:,}")
    rows = [
        Row(time, value, f"{field}.until[{i}]", f"{field}.{kind}[{i}]")
        for i, (time, value) in enumerate(zip(times, values, strict=True))
    ]
    return Columns(field, getattr(until, "name", None), getattr(source, "name", None), rows)


def columns_of_file(path: Any, field: str, folder: Path) -> Columns:
    name = f"{field} file {shown(os.fspath(path))}"
    return read_columns(read_named_file(path, folder, name), name)


def _entries(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(";")
    return list(value) if is_list(value) else [value]


def _points(
    columns: Columns, unit: TimeUnit | None, places: int, today: date | None
) -> list[_Point]:
    """Read the rows in the units that their titles name. A cell's own unit comes first."""
    field, _, of_numbers, rows = columns
    has_no_unit = unit is None and any(tenor(str(row.time)) is None for row in rows)
    if has_no_unit and names_a_short_unit(of_numbers):
        cause = f"its numbers are called {shown(of_numbers)}, but its times name no unit"
        raise InputError(field, f"{cause}; call them `years`, `months`, `weeks` or `days`")
    points = []
    for row, time in zip(rows, settled(row.time for row in rows), strict=True):
        value = in_unit(row.number, places, row.number_field)
        points.append(
            _Point(
                years(time, row.time_field, unit=unit or YEARS, today=today),
                in_range(value, row.number_field, -limits.YEARLY, limits.YEARLY) + 0.0,
                bool(places) or is_percentage(row.number),
            )
        )
    return points


def _from_averages(points: list[_Point], is_volatility: bool, field: str) -> list[float]:
    """Return the pieces that have these averages. Equal averages give exactly equal pieces."""
    if not points[-1].time:
        raise InputError(field, "needs a time after today")
    pieces, power = [points[0].value], 1 + is_volatility
    for (start, before, _), (end, after, _) in pairwise(points):
        piece = after**power + (after**power - before**power) * start / (end - start)
        if is_volatility and piece * (end - start) < -_ROUNDING * before**2 * start:
            raise InputError(
                field,
                f"the total variance falls, from {before:g}² · {start:g} = {before**2 * start:.4g} "
                f"to {after:g}² · {end:g} = {after**2 * end:.4g}, which no volatility can give",
            )
        pieces.append(sqrt(max(piece, 0)) if is_volatility else piece)
    return pieces
