"""This module turns a table's cells into books of checked numbers.

An ordinary number passes in bulk. Any other cell goes to the reader that `price` uses, once for
each distinct cell, so both take the same spellings and give the same messages.
"""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from math import isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.books.book import STYLES, Book
from sparsebasket.books.cells import Notes, distinct, is_empty, read_each
from sparsebasket.books.table import Table
from sparsebasket.books.titles import missing
from sparsebasket.errors import InputError, counted
from sparsebasket.inputs import limits
from sparsebasket.inputs.cash_dividends import Payments, read_payments
from sparsebasket.inputs.curves import CURVE_KEYS, is_curve, read_curve
from sparsebasket.inputs.dates import calendar_date, is_date
from sparsebasket.inputs.option import breaks_of, payoff_name
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.plausibility import check_titled
from sparsebasket.inputs.schedule import SAME_DATE, has_time_unit, parse_schedule, years
from sparsebasket.inputs.units import YEARS, decimal_places, in_unit, time_unit
from sparsebasket.inputs.values import in_range, is_percentage, positive, shown
from sparsebasket.model.contract import Exercise
from sparsebasket.numerics.arrays import Booleans, Floats, Indices

_RANGES = {
    "spot": (1 / limits.MAGNITUDE, limits.MAGNITUDE),
    "strike": (-limits.MAGNITUDE, limits.MAGNITUDE),
    "price": (-limits.MAGNITUDE, limits.MAGNITUDE),
    "rate": (-limits.YEARLY, limits.YEARLY),
    "dividend": (-limits.YEARLY, limits.YEARLY),
    "volatility": (0, limits.YEARLY),
    "maturity": (0, limits.MATURITY),
}
_SIDES, _STYLES = {"c": "call", "p": "put"}, {"a": "american", "e": "european"}


class Reading:
    """A reading has an array for each key, in which a refused row has no meaning."""

    def __init__(self, table: Table, warnings: list[str]) -> None:
        self._table, self._warnings = table, warnings
        self._all = np.arange(table.rows)
        self.notes = Notes(table.rows)
        self.notes.refuse(list(table.faults), list(table.faults.values()))
        # By key, these rows gave a unit, and so are meant as they are.
        self.has_unit = {key: np.zeros(table.rows, dtype=bool) for key in ("maturity", *CURVE_KEYS)}
        self._curves = [key for key in CURVE_KEYS if is_curve(table.shared.get(key))]

        sides, places = self._read("payoff", _is_call)
        self._is_call = np.array(sides, dtype=bool)[places]
        self._todays: list[date | None] = [None]
        self._today_places: Indices = np.zeros(table.rows, dtype=np.intp)
        if self._is_given("today"):
            self._todays, self._today_places = self._read(
                "today", partial(calendar_date, field="today")
            )
        self.numbers = {key: np.zeros(table.rows) for key in ("dividend", "volatility")}
        for key in ("spot", "strike", "price", *CURVE_KEYS):
            if self._is_given(key) and key not in self._curves:
                self.numbers[key] = self._numbers(key)
                self.notes.refuse(np.isnan(self.numbers[key]), f"{key}: is missing")
        self._maturity = self._maturities()
        self._schedules, self._exercise = self._exercises()
        self.notes.refuse(np.isnan(self._maturity), "maturity: is missing")

    def books(self) -> Iterator[tuple[Indices, Book]]:
        """Yield the rows that are not refused, with a book of all rows to take them from.

        Curves and cash dividends may have dates, so with them each `today` has a book of its own.
        """
        rows = np.flatnonzero(~self.notes.is_refused)
        groups = [rows]
        if len(self._todays) > 1 and (self._curves or self._is_given("cash_dividends")):
            rows = rows[np.argsort(self._today_places[rows], kind="stable")]
            groups = np.split(rows, np.flatnonzero(np.diff(self._today_places[rows])) + 1)
        doubts, faults = list[str](), list[InputError]()
        for group in filter(len, groups):
            try:
                book = self._book(group, self._todays[self._today_places[group[0]]], doubts)
            except InputError as error:  # a curve may have begun before this `today`
                faults.append(error)
                if len(faults) == len(groups):
                    raise faults[0] from None
                self.notes.refuse(group, str(error))
            else:
                yield group, book
        self._warnings += counted(doubts)

    def _book(self, rows: Indices, today: date | None, warnings: list[str]) -> Book:
        shared, last = self._table.shared, self._maturity[rows].max()
        curves = {key: [read_curve(shared[key], key, Path(), today)] for key in self._curves}
        breaks = breaks_of(curves, last, warnings)
        pieces = {key: self.numbers[key][None] for key in CURVE_KEYS if key not in curves}
        for key, (curve,) in curves.items():
            pieces[key] = curve.after([0, *breaks])[:, None]
            self.has_unit[key][:] = curve.in_per_cent
            if curve.is_titled:
                check_titled(pieces[key], key, warnings)
        return Book(
            self._is_call,
            self.numbers["spot"],
            self.numbers["strike"],
            self._maturity,
            self._exercise,
            pieces["rate"],
            pieces["dividend"],
            pieces["volatility"],
            self._schedules,
            breaks,
            self._payments(today, last, warnings),
        )

    def _payments(self, today: date | None, last: float, warnings: list[str]) -> Payments:
        """Return the cash dividends to come. A list of past and future ones is no slip here."""
        given = read_payments(self._table.shared.get("cash_dividends", []), 1, Path(), today)
        later = {field: each for field, each in given.items() if each.time > 0}
        if given and not any(each.time <= last * (1 + SAME_DATE) for each in later.values()):
            warnings.append("cash_dividends are ignored, as none falls within any row's life")
        if len({each.time for each in later.values()}) < len(later):
            warnings.append("cash_dividends has two payments at one time; both are paid")
        return later

    def _is_given(self, key: str) -> bool:
        return key in self._table.columns or key in self._table.shared

    def _read(self, key: str, read: Callable[[Any], Any]) -> tuple[list[Any], Indices]:
        """Return the distinct values of a key that is not a number, and each row's place."""
        if key in self._table.shared:
            return [read(self._table.shared[key])], np.zeros(len(self._all), dtype=np.intp)
        cells, places = distinct(self._table.columns[key].cells)
        values = read_each(cells, places, self._all, read, self.notes)
        self.notes.refuse(_flags(is_empty, cells)[places], f"{key}: is missing")
        return values, places

    def _numbers(self, key: str) -> Floats:
        """Return an amount of money, a rate or a volatility. An empty cell gives NaN."""
        if key in self._table.shared:
            value = self._table.shared[key]
            if key == "price" and is_empty(value):
                return np.full(len(self._all), nan)  # a missing quote is no fault of the book
            if key in CURVE_KEYS:
                self.has_unit[key][:] = is_percentage(value)
            return np.full(len(self._all), _number(key, 0, value))
        column = self._table.columns[key]
        decimals = decimal_places(column.title, key)
        if decimals and key not in CURVE_KEYS:
            raise InputError(key, f"is under {shown(column.title)}; give it in units of money")
        numbers = _in_bulk(column.cells) / 10**decimals if decimals else _in_bulk(column.cells)
        rows = _left_over(key, numbers)
        cells, places = distinct(column.cells[rows])
        found = read_each(cells, places, rows, partial(_number, key, decimals), self.notes)
        if len(rows):
            numbers = numbers.copy()  # it may be the user's own array
            numbers[rows] = np.array(found, dtype=float)[places]
        if key in CURVE_KEYS:
            self.has_unit[key][rows] = _flags(is_percentage, cells)[places]
            if decimals:
                self.has_unit[key][:] = True
                check_titled(np.nan_to_num(numbers), key, self._warnings)
        return numbers

    def _maturities(self) -> Floats:
        """Return the years to maturity. An empty cell gives NaN."""
        table, count = self._table, len(self._all)
        if "maturity" in table.columns:
            column, title = table.columns["maturity"]
            if column.dtype.kind == "m":  # durations, as one date less another gives
                column, title = column / np.timedelta64(1, "D"), "days"
        elif "maturity" not in table.shared:
            return np.full(count, nan)
        elif len(self._todays) > 1 and is_date(table.shared["maturity"]):
            day = calendar_date(table.shared["maturity"], "maturity")
            column, title = np.full(count, day), None
        else:
            self.has_unit["maturity"][:] = has_time_unit(value := table.shared["maturity"])
            today = next(iter(self._todays), None)
            return np.full(count, years(value, "maturity", today=today))
        first = column[: limits.CELLS]
        unit = None if all(map(is_date, first)) else time_unit(title, first, "maturity")
        numbers: Any = (unit or YEARS).in_years(_in_bulk(column))
        rows = _left_over("maturity", numbers)
        cells, places = distinct(column[rows])
        self.has_unit["maturity"][:] = unit is not None
        self.has_unit["maturity"][rows] |= _flags(has_time_unit, cells)[places]
        pairs, places = self._with_todays(cells, places, rows)

        def read(pair: tuple[Any, date | None]) -> float:
            return years(pair[0], "maturity", unit=unit or YEARS, today=pair[1])

        numbers[rows] = np.array(read_each(pairs, places, rows, read, self.notes), float)[places]
        return numbers

    def _with_todays(
        self, cells: list[Any], places: Indices, rows: Indices
    ) -> tuple[list[Any], Indices]:
        """Return the distinct pairs of a cell and its row's `today`, and each row's place."""
        days = len(self._todays) or 1
        both, places = np.unique(places * days + self._today_places[rows], return_inverse=True)
        pairs = [(cells[each // days], self._todays[each % days]) for each in both.tolist()]
        return [None if pair[0] is None else pair for pair in pairs], places

    def _exercises(self) -> tuple[list[Exercise], Indices]:
        """Return the distinct schedules, and each row's place. A list of times sets a maturity."""
        given, places = self._read("exercise", _style_or_times)
        if not self._is_given("maturity") and not any(map(is_list, given)):
            raise missing("maturity", self._table.titles)
        numbered = {style: place for place, style in enumerate(STYLES)}
        for each in given:
            if isinstance(each, int):
                numbered.setdefault(each, len(numbered))
        numbers = [0 if is_list(each) else numbered.get(each, 0) for each in given]
        exercise = np.array(numbers, dtype=np.intp)[places]
        for row in np.flatnonzero(_flags(is_list, given)[places] & ~self.notes.is_refused).tolist():
            end, today = self._maturity.item(row), self._todays[self._today_places[row]]
            maturity, doubts = None if isnan(end) else end, list[str]()
            try:
                end, times = parse_schedule(maturity, given[places[row]], doubts, today)
            except InputError as error:
                self.notes.refuse([row], str(error))
                continue
            self._maturity[row], exercise[row] = end, numbered.setdefault(times, len(numbered))
            for each in doubts:
                self.notes.doubt(row, each)
        return list(numbered), exercise


def _in_bulk(cells: Any) -> Any:
    """Return the cells that are numbers already, and NaN for the others."""
    if cells.dtype == np.float32:  # its 100.3 must stay 100.3, or a payoff would gain a time value
        return cells.astype(str).astype(float)
    if cells.dtype.kind in "fiu":
        return np.asarray(cells, dtype=float)
    if cells.dtype.kind == "O":
        return np.array([each if type(each) is float else nan for each in cells], dtype=float)
    return np.full(len(cells), nan)


def _left_over(key: str, numbers: Floats) -> Indices:
    """Return the rows that have no ordinary number, and so are read one by one."""
    low, high = _RANGES[key]
    return np.flatnonzero(~((low <= numbers) & (numbers <= high)))


def _number(key: str, decimals: int, cell: Any) -> float:
    if key not in CURVE_KEYS and is_percentage(cell):
        raise InputError(key, "is ambiguous as a percentage; give it in units of money")
    value = in_unit(cell, decimals, key)
    if key == "spot":
        return positive(value, key, limits.MAGNITUDE)
    if key == "volatility" and value < 0:
        raise InputError(key, f"must not be negative, got {value:g}")
    return in_range(value, key, *_RANGES[key])


def _is_call(cell: Any) -> bool:
    try:
        return payoff_name(_spelled_out(cell, _SIDES), assets=1).endswith("call")
    except InputError:
        raise InputError("payoff", f"expected C, P, call or put, got {shown(cell)}") from None


def _style_or_times(cell: Any) -> Any:
    """Return a style or a number of dates, or else a list of times, which depends on its row."""
    if isinstance(cell, str) and ";" in cell:
        return cell.split(";")
    return cell if is_list(cell) else parse_schedule(1.0, _spelled_out(cell, _STYLES), [])[1]


def _spelled_out(cell: Any, words: dict[str, str]) -> Any:
    return words.get(cell.strip().lower(), cell) if isinstance(cell, str) else cell


def _flags(test: Callable[[Any], bool], values: list[Any]) -> Booleans:
    return np.array([test(each) for each in values], dtype=bool)
