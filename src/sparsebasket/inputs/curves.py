"""A curve is a rate, a dividend yield or a volatility that changes over time.

A curve is constant on each piece of time, and its last piece goes on for ever. Users give the time
at which each piece ends, with either the pieces' `values` or their `average` from today.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from math import sqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.schedule import years
from sparsebasket.inputs.table import Line, parse_table, read_named_file
from sparsebasket.inputs.values import check_keys, in_range, is_percentage, number, shown
from sparsebasket.numerics.arrays import Floats

CURVE_KEYS = ("rate", "dividend", "volatility")
_KINDS = ("values", "average")
_FILE_ENDINGS = (".csv", ".tsv", ".txt")
# Columns' titles can tell that the times come second, or that they are not in years.
_TIME = re.compile(r"year|time|until|tenor|term|matur|expir|day|week|month|^t$", re.IGNORECASE)
_VALUE = re.compile(r"rate|zero|forward|vol|yield|div|value|average|%", re.IGNORECASE)
# A further cell is ignored if it is words, but not a unit that would change the number.
_REMARK = re.compile(r"(?!bp|basis|pct|per ?cent)[^\W\d]", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"\b(days?|weeks?|months?)\b", re.IGNORECASE)
# A total variance may fall by this part of itself, through the rounding of a square root.
_ROUNDING = 1e-12


class Curve(NamedTuple):
    """A curve has one more value than it has breaks, and each break changes the value."""

    breaks: tuple[float, ...]
    values: tuple[float, ...]
    in_per_cent: bool = False  # whether every value was written with that sign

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
    # Assets have names or whole numbers as their labels, but never fractions or dates.
    return is_file(value) or (_is_series(value) and value.index.dtype.kind in "fMm")


def is_file(value: Any) -> bool:
    """Tell whether a value is the path of a table."""
    if isinstance(value, str):
        return value.lower().endswith(_FILE_ENDINGS)
    return isinstance(value, os.PathLike)


def read_curve(value: Any, field: str, folder: Path) -> Curve:
    """Return the curve that a value stands for. A plain number is a flat curve."""
    if not is_curve(value) and not _is_series(value):
        if is_list(value) or isinstance(value, Mapping):
            cause = "expected a number, or a curve like {until: [0.5, 1], values: [0.02, 0.03]}"
            raise InputError(field, f"{cause}, got {shown(value)}")
        return Curve((), (number(value, field),), is_percentage(value))
    given = check_keys(value, field, ("until", *_KINDS)) if isinstance(value, Mapping) else {}
    kinds = [kind for kind in _KINDS if kind in given]
    if len(kinds) != 1:
        source = "series" if _is_series(value) else "[…]" if given else shown(value)
        times = "until: […], " * isinstance(value, Mapping)
        raise InputError(
            field,
            f"a curve must say what it holds: write {{{times}values: {source}}} for the pieces "
            f"themselves, or {{{times}average: {source}}} for zero rates or implied volatilities",
        )
    points = sorted(_points(given, kinds[0], field, folder))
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
    )


def _is_series(value: Any) -> bool:
    return getattr(value, "ndim", 0) == 1 and hasattr(getattr(value, "index", None), "dtype")


def _points(given: dict[str, Any], kind: str, field: str, folder: Path) -> list[_Point]:
    """Read the times and the numbers from two lists, a pandas Series or a file."""
    source = given[kind]
    if "until" in given:
        times, values = _entries(given["until"]), _entries(source)
    elif _is_series(source):
        if type(source.index).__name__ == "RangeIndex" and 0 in source.index:
            raise InputError(f"{field}.until", "is missing, and the Series has no times as index")
        times, values = list(source.index), list(source)
    elif is_file(source) or (isinstance(source, str) and re.search(r"[a-z]{2}", source.lower())):
        name = f"{field} file {shown(os.fspath(source))}"
        return parse_table(read_named_file(source, folder, name), name, _two_columns)
    else:
        raise InputError(f"{field}.until", "is missing; list the time at which each piece ends")
    if len(times) != len(values):
        cause = f"`until` has length {len(times)}, but `{kind}` has length {len(values)}"
        raise InputError(field, cause)
    if not 1 <= len(times) <= limits.CELLS:
        raise InputError(f"{field}.until", f"has {len(times)} times; give 1 to {limits.CELLS:,}")
    return [
        _point(time, value, f"{field}.until[{i}]", f"{field}.{kind}[{i}]")
        for i, (time, value) in enumerate(zip(times, values, strict=True))
    ]


def _entries(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(";")
    return list(value) if is_list(value) else [value]


def _point(time: Any, value: Any, time_field: str, field: str) -> _Point:
    checked = years(time, time_field), in_range(value, field, -limits.YEARLY, limits.YEARLY) + 0.0
    return _Point(*checked, is_percentage(value))


def _two_columns(table: list[Line], field: str) -> list[_Point]:
    """Read a time and a number from each row. Rows of words above and below them are skipped."""
    rows = [i for i, line in enumerate(table) if _has_data(line.cells)]
    if not rows:
        raise InputError(field, "holds no curve: a time in years and a number on each row")
    header, body = table[rows[0] - 1].cells if rows[0] else [], table[rows[0] : rows[-1] + 1]
    titles = [cell for cell in header if cell][:2]
    is_time = [bool(_TIME.search(each) and not _VALUE.search(each)) for each in titles]
    time_column = int(is_time == [False, True])
    if titles[1:] and (unit := _OTHER_UNITS.search(titles[time_column])):
        raise InputError(field, f"has its times in {unit[0].lower()}, but times are in years")
    points = []
    for count, (n, cells) in enumerate(body):
        cells = cells[next((j for j, cell in enumerate(cells) if cell), 0) :]
        if len(cells) == len(header) == 3 and not header[0] and cells[0] == str(count):
            cells = cells[1:]  # pandas saves its row numbers too
        place = f"{field}, line {n}"
        if len(cells) < 2 or not all(_REMARK.match(cell) for cell in cells[2:] if cell):
            raise InputError(place, f"expected a time and a number, got {shown(cells)}")
        points.append(_point(cells[time_column], cells[1 - time_column], place, place))
    return points


def _has_data(cells: list[str]) -> bool:
    """Tell whether a row starts with a number, or is a pair that ends in one other than a year."""
    filled = [cell for cell in cells if cell]
    for j, cell in enumerate(filled if len(filled) == 2 else filled[:1]):
        with suppress(InputError):
            if abs(number(cell, "")) < 1900 or not j:
                return True
    return False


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
