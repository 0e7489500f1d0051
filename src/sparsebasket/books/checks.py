"""A row whose cells are each valid can still be past a limit, or look like a slip of units."""

import numpy as np

from sparsebasket.books.book import Book
from sparsebasket.books.reading import Reading
from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.plausibility import (
    LEAST_FACTOR,
    MOST_PAID,
    check_sizes,
    is_likely_a_slip,
    slip,
)
from sparsebasket.numerics.arrays import Booleans, Floats, Indices


def check_rows(book: Book, rows: Indices, reading: Reading) -> None:
    """Refuse or doubt the book's rows as `price` would. `rows` are their places in the reading.

    The checks of `price` take far longer than a price does here, so only unusual rows get them.
    """
    notes, is_unusual = reading.notes, _is_unusual(book)
    for place in np.flatnonzero(is_unusual).tolist():
        row, doubts = rows[place], list[str]()
        with_unit = [key for key, flags in reading.has_unit.items() if flags[row]]
        try:
            check_sizes(book.option(place), doubts, with_unit)
        except InputError as error:
            notes.refuse([row], str(error))
        for each in doubts:
            notes.doubt(row, each)
    for key, values in _averages(book).items():
        is_slip = is_likely_a_slip(key, values) & ~reading.has_unit[key][rows] & ~is_unusual
        for row, value in zip(rows[is_slip].tolist(), values[is_slip].tolist(), strict=True):
            notes.doubt(row, slip(key, value))


def _is_unusual(book: Book) -> Booleans:
    """Tell which rows may be past a limit, or have a doubtful strike or cash dividend."""
    life, cash = book.maturity, sum(each.amount for each in book.payments.values())
    return (
        (book.strike * LEAST_FACTOR <= book.spot)
        | (book.spot * LEAST_FACTOR <= book.strike)
        | (book.total(book.volatilities**2, life) >= limits.SPREAD**2)
        | (book.total(np.abs(book.rates), life) >= limits.GROWTH)
        | (book.total(np.abs(book.dividends), life) >= limits.GROWTH)
        | (cash > MOST_PAID * book.spot)
    )


def _averages(book: Book) -> dict[str, Floats]:
    """Return each key's value, or a curve's average over the row's life."""
    life = np.maximum(book.maturity, 1e-100)
    found = {"maturity": book.maturity}
    for key, pieces, power in (
        ("volatility", book.volatilities, 2),
        ("rate", book.rates, 1),
        ("dividend", book.dividends, 1),
    ):
        if len(pieces) == 1:
            found[key] = np.broadcast_to(pieces[0], len(book))
        else:
            found[key] = (book.total(pieces**power, life) / life) ** (1 / power)
    return found
