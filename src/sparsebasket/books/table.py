"""A table finds each key's cells, among a book's columns and the keys that are given beside it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.books.titles import listed, matches, missing, places_of, title_of, titles_beside
from sparsebasket.errors import InputError
from sparsebasket.inputs.book_file import BookFile
from sparsebasket.inputs.curves import CURVE_KEYS, is_curve, is_series
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.schedule import has_time_unit
from sparsebasket.inputs.values import check_keys, shown
from sparsebasket.progress import progress_bar

# By what is wanted, these keys may differ from row to row. A list of times can give the maturity.
_COMMON = ("payoff", "spot", "strike", "maturity", "exercise", "rate")
_OPTIONAL = ("dividend", "today")
ROW_KEYS = {
    "price": (*_COMMON, "volatility", *_OPTIONAL),
    "volatility": (*_COMMON, "price", *_OPTIONAL),
}
_BOOK_KEYS = {
    "price": ("cash_dividends", "method", "greeks"),
    "volatility": ("cash_dividends", "method"),
}
_TEXT_KEYS = ("payoff", "exercise", "today")


class Column(NamedTuple):
    cells: Any  # in `Table.columns`, an array with an entry for each row
    title: Any = None  # which may name a unit


@dataclass
class Table:
    """A table has the keys as the user gave them. Each is in `columns` or else in `shared`."""

    wanted: str  # "price" or "volatility"
    titles: list[Any] = field(default_factory=list)  # of the book's own columns
    columns: dict[str, Column] = field(default_factory=dict)
    shared: dict[str, Any] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)  # of a file's rows
    warnings: list[str] = field(default_factory=list)
    book: Any = None  # the DataFrame, or a mapping of the book's own columns
    rows: int = 1

    @classmethod
    def of(cls, book: Any, keys: Mapping[str, Any], wanted: str) -> "Table":
        """Read the library's arguments."""
        if isinstance(book, str | os.PathLike):
            path = Path(os.path.expanduser(book))  # noqa: PTH111 (Path's raises on ~unknown)
            return cls.of_file(open_book(path, wanted, {}), keys, wanted, {}, keeps_all=True)
        if book is not None and not isinstance(book, Mapping) and not _is_frame(book):
            kinds = "a DataFrame, a mapping of columns, or the path of a CSV file"
            raise InputError("book", f"expected {kinds}, got {shown(book)}")
        pairs = [] if book is None else list(book.items())
        table = cls(wanted, [title for title, _ in pairs], book=book)
        if isinstance(book, Mapping):  # it may hold an option's keys, as it may for `price`
            keys = {key: book[key] for key in _BOOK_KEYS[wanted] if key in book} | dict(keys)
        keys = table._checked(keys)
        places = places_of(table.titles, ROW_KEYS[wanted], keys, {}, table.warnings)
        own = {key: Column(pairs[j][1], pairs[j][0]) for key, j in places.items()}
        if isinstance(book, Mapping):
            table._gather({}, own | table._as_columns(keys))
        else:
            table._gather(own, table._as_columns(keys))
        return table

    @classmethod
    def of_file(
        cls,
        file: BookFile,
        keys: Mapping[str, Any],
        wanted: str,
        named: Mapping[str, str],
        keeps_all: bool = False,
    ) -> "Table":
        """Read a file. `named` has the title of each key that is not under its own name."""
        table = cls(wanted, file.titles)
        keys = table._checked(keys)
        places = places_of(table.titles, ROW_KEYS[wanted], keys, named, table.warnings)
        if not places:
            cause = f"has no key among its titles, {listed(file.titles)}; use --column KEY=TITLE"
            raise InputError(file.name, cause)
        of_numbers = {j for key, j in places.items() if key not in _TEXT_KEYS}
        kept = range(len(file.titles)) if keeps_all else set(places.values())
        with progress_bar("reading") as progress:
            cells, table.faults = file.columns(kept, of_numbers, progress)
        table.book = {file.titles[j]: each for j, each in cells.items()}
        own = {key: Column(cells[j], file.titles[j]) for key, j in places.items()}
        table._gather(own, table._as_columns(keys))
        for key in ROW_KEYS[wanted]:
            if key in keys and matches(file.titles, key, None):
                table.warnings.append(f"{key} is given beside the file, so its column is not read")
        return table

    def joined(self, answers: dict[str, Any]) -> Any:
        """Return the book's own columns with the answers after them."""
        titles = titles_beside(self.titles, answers)
        if _is_frame(self.book):
            frame = self.book if titles == self.titles else self.book.set_axis(titles, axis=1)
            return frame.assign(**answers)
        own = {
            new: _cells(self.book[old])
            for old, new in zip(self.titles, titles, strict=True)
            if is_list(self.book[old]) and len(self.book[old]) == self.rows
        }
        return own | answers

    def _checked(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        if "tolerance" in keys:
            raise InputError("tolerance", "unknown key here; it belongs under `method`")
        return check_keys(keys, "", (*ROW_KEYS[self.wanted], *_BOOK_KEYS[self.wanted]))

    def _as_columns(self, keys: Mapping[str, Any]) -> dict[str, Column]:
        return {
            key: Column(value, title_of(value, key, self.warnings) if is_series(value) else None)
            for key, value in keys.items()
        }

    def _gather(self, own: dict[str, Column], others: dict[str, Column]) -> None:
        """Take the book's own columns, and sort the other keys into columns and shared values."""
        self.columns = {key: Column(_cells(cells), title) for key, (cells, title) in own.items()}
        indexes = [self.book.index] if _is_frame(self.book) else []
        for key, (value, _) in others.items():
            if is_series(value) and key in ROW_KEYS[self.wanted]:
                indexes.append(value.index)
        for key, (value, title) in others.items():
            if _is_by_row(key, value, indexes):
                cells = _lined_up(key, value, indexes, may_have_more=_is_frame(self.book))
                self.columns[key] = Column(_cells(cells), title)
            elif value is not None:
                self.shared[key] = value
        for key in ROW_KEYS[self.wanted]:
            if key not in {*self.columns, *self.shared, *_OPTIONAL, "maturity"}:
                raise missing(key, self.titles)
        lengths = {key: len(each.cells) for key, each in self.columns.items()}
        if _is_frame(self.book):
            lengths = {"the book": len(self.book)} | lengths
        source, self.rows = next(iter(lengths.items()), ("", 1))
        for key, length in lengths.items():
            if length != self.rows:
                raise InputError(key, f"has length {length}, but {source} has {self.rows} rows")
        for key, (value, title) in others.items():  # only a column is read with its title's unit
            if key in self.shared and title not in (None, key) and not is_curve(value):
                self.columns[key] = Column(_cells([self.shared.pop(key)] * self.rows), title)


def open_book(path: Path | None, wanted: str, named: Mapping[str, str]) -> BookFile:
    def is_a_title(title: str) -> bool:
        return any(matches([title], key, named.get(key)) for key in ROW_KEYS[wanted])

    return BookFile(path, is_a_title)


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "assign")


def _is_by_row(key: str, value: Any, indexes: list[Any]) -> bool:
    """Tell whether a value has an entry for each row. A list of times is one exercise for all."""
    if key in _BOOK_KEYS["price"] or not is_list(value):
        return False
    if key in CURVE_KEYS and is_curve(value):  # a Series over times, unless the rows share those
        return sum(map(value.index.equals, indexes)) > 1
    if key != "exercise" or is_series(value) or not len(value):
        return True
    are_numbers = all(isinstance(each, float | int | np.number) for each in value)
    has_fractions = are_numbers and any(each % 1 > 0 for each in value)
    return not has_fractions and not all(map(has_time_unit, value))


def _lined_up(key: str, value: Any, indexes: list[Any], may_have_more: bool) -> Any:
    """Return a column in the order of the first index, if it has labels of its own."""
    if key != "exercise" and getattr(value, "ndim", 1) > 1:
        raise InputError(key, f"has the shape {value.shape}; give one axis, as `ravel` does")
    if not is_series(value) or value.index.equals(index := indexes[0]):
        return value
    has_all = value.index.is_unique and index.isin(value.index).all()
    if has_all and (may_have_more or len(value) == len(index)):
        return value.reindex(index)
    cause = "is a Series whose index differs from the other columns'"
    raise InputError(key, f"{cause}; to match the rows by position, give its `to_numpy()`")


def _cells(value: Any) -> Any:
    """Return an array of numbers or of dates if the cells make one, and else one of objects."""
    if isinstance(value, np.ma.MaskedArray):
        value = value.tolist()  # with None for what is masked
    if not hasattr(value, "dtype") and all(type(each) in (float, int) for each in value):
        value = np.array(value)
    if hasattr(value, "dtype") and (array := np.asarray(value)).ndim == 1:
        return array
    return np.fromiter(value, object, len(value))
