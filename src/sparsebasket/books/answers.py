"""This module leads from a table to its answers, and shares the rows among threads."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from sparsebasket.books.book import Book
from sparsebasket.books.checks import check_rows
from sparsebasket.books.prices import is_priced_singly, names_of, price_rows, routes_of
from sparsebasket.books.reading import Reading
from sparsebasket.books.table import Table
from sparsebasket.books.volatilities import implied_volatilities
from sparsebasket.errors import InputError
from sparsebasket.inputs.option import parse_request
from sparsebasket.inputs.values import check_keys, choice
from sparsebasket.methods.grids import Aligned
from sparsebasket.numerics.arrays import Booleans, Indices
from sparsebasket.numerics.threads import in_parallel, thread_count
from sparsebasket.progress import progress_bar

# By its route, a part of this many rows takes some 20 ms. That is long beside Python's work on a
# part, during which the other threads wait, and short beside the wait for Ctrl-C.
_BY_FORMULA, _BY_BOUNDARY, _SINGLY = 32_768, 4096, 32
# Where rows are priced together, their number times the curves' pieces stays under this.
_CELLS = 2**19

# A part has a book, and the rows to take from it.
_Part = tuple[Book, Indices]


def answer(table: Table, warnings: list[str]) -> dict[str, Any]:
    """Return the columns of the answer, of which the last has the notes."""
    tolerance, request = _tolerance(table.shared.get("method", {})), parse_request(table.shared)
    warnings += table.warnings
    reading = Reading(table, warnings)
    parts = [part for rows, book in reading.books() for part in _parts(book, rows, reading)]
    names = names_of(request) if table.wanted == "price" else ("volatility",)
    numbers, notes = np.full((len(names), table.rows), np.nan), reading.notes
    lock, finished = threading.Lock(), 0

    def fill_in(part: _Part) -> None:
        nonlocal finished
        whole, rows = part
        book = whole.take(rows)
        if table.wanted == "price":
            found = price_rows(book, tolerance, request)
        else:
            found = implied_volatilities(book, reading.numbers["price"][rows], tolerance)
        numbers[:, rows] = found.numbers
        for place, note in found.notes.items():
            notes.doubt(rows.item(place), note)
        with lock:
            finished += 1
            progress(finished / len(parts))

    with progress_bar() as progress:
        in_parallel(fill_in, parts)
    warnings += _counted(notes.texts, np.isnan(numbers[0]), table.wanted)
    return dict(zip(names, numbers, strict=True)) | {"note": notes.texts}


def _tolerance(method: Any) -> float:
    given = {"name": method} if isinstance(method, str) else method
    if isinstance(given, dict) and given.get("name") is not None:
        try:
            choice(given["name"], "method.name", [Aligned.name])
        except InputError:
            cause = f"a book is priced by {Aligned.name} alone; for another method, use `price`"
            raise InputError("method.name", cause) from None
    given = check_keys(given, "method", ("name", "tolerance"))
    setting = Aligned.settings["tolerance"]
    return setting.check(given.get("tolerance", setting.default), "method.tolerance")


def _parts(book: Book, rows: Indices, reading: Reading) -> Iterator[_Part]:
    """Check the book's rows, and cut those that are left into parts of about equal work."""
    for some in _cut(rows, min(_BY_FORMULA, _CELLS // (len(book.breaks) + 1))):
        check_rows(taken := book.take(some), some, reading)
        routes = routes_of(taken)
        has_boundary, is_slow = routes["boundary"], is_priced_singly(taken, routes)
        singly = min(_SINGLY, is_slow.sum() // thread_count() + 1)  # every thread should get some
        for is_taken, size in (
            (~has_boundary & ~is_slow, _BY_FORMULA),
            (has_boundary, _BY_BOUNDARY),
            (is_slow, singly),
        ):
            left = some[is_taken & ~reading.notes.is_refused[some]]
            yield from ((book, each) for each in _cut(left, size))


def _cut(rows: Indices, size: int) -> list[Indices]:
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _counted(texts: Any, is_unanswered: Booleans, wanted: str) -> list[str]:
    """Return one warning for all the rows that have a note, if any has."""
    findings = []
    for is_hit, finding in (
        (is_unanswered, f"no {wanted}"),
        ((texts != "") & ~is_unanswered, f"a {wanted} with a warning"),
    ):
        if count := np.count_nonzero(is_hit):
            rows = f"{count:,} of {len(texts):,} rows {'has' if count == 1 else 'have'}"
            findings.append(f"{rows} {finding} (the first: {texts[np.argmax(is_hit)]})")
    return [f"{', and '.join(findings)}; see the column `note`"] if findings else []
