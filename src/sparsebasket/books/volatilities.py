"""This module gives each quote its volatility, or else the reason why it has none.

A volatility is returned only if the price moves enough with it to outweigh the price's error.
"""

from math import nan

import numpy as np

from sparsebasket.books.book import AMERICAN, EUROPEAN, Book
from sparsebasket.books.european import Legs, european_volatilities
from sparsebasket.books.prices import Answers, is_priced_singly, routes_of
from sparsebasket.books.search import ACCURACY, search
from sparsebasket.inputs import limits
from sparsebasket.model.bounds import value_along_forwards
from sparsebasket.numerics.arrays import Booleans, Floats

# A quote is known to this part of the spot or the strike at best, which is some 50 roundings.
_RESOLUTION = 1e-14


def implied_volatilities(book: Book, quotes: Floats, tolerance: float) -> Answers:
    """Return one row of numbers, the volatilities, with a note for each that is NaN."""
    rounding = _RESOLUTION * np.max([book.spot, book.strike, *Legs.at(book, book.maturity)], axis=0)
    routes, ceiling = routes_of(book), _ceiling(book)
    floor = _floor(book, quotes, ceiling, is_priced_singly(book, routes))
    notes = _out_of_bounds(book, quotes, floor, ceiling, rounding)

    volatility, error, vega = found = np.full((3, len(book)), nan)
    rows = np.delete(np.arange(len(book)), list(notes))
    volatility[rows], vega[rows] = european_volatilities(book.take(rows), quotes[rows])
    error[rows] = 0.0
    if len(rows := rows[~routes["formula"][rows]]):
        start = floor[rows], volatility[rows], vega[rows]
        found[:, rows] = search(book.take(rows), quotes[rows], *start, tolerance)
    is_sure = np.isfinite(volatility) & (error <= ACCURACY) & (rounding <= ACCURACY * vega)

    past = f"price: needs a volatility past the limit of {limits.SPREAD:g}/√maturity"
    _note(notes, np.isinf(volatility), past)
    vague = f"price: hardly moves with the volatility, and does not determine it to {ACCURACY:g}"
    _note(notes, ~is_sure, vague)
    return Answers(np.where(is_sure, volatility, nan)[None], notes)


def _out_of_bounds(
    book: Book, quotes: Floats, floor: Floats, ceiling: Floats, rounding: Floats
) -> dict[int, str]:
    """Return notes for the quotes that no volatility fits, or that a whole range of them does."""
    notes: dict[int, str] = {}
    _note(notes, book.maturity == 0, "maturity: is 0, so the price does not depend on volatility")
    _note(notes, book.strike <= 0, "strike: is not positive, so the option pays at any volatility")
    # A quote that is the floor to the digits shown is not called less.
    is_under = quotes < floor - np.maximum(rounding, 1e-8 * floor)
    is_low = quotes <= floor + rounding
    is_payoff = (floor > 0) & (floor <= book.payoff + rounding) & book.counts_today
    fits = "where a whole range of volatilities fits"
    _note(notes, is_under & is_payoff, "price: is under the payoff, {:.8g}", floor)
    _note(notes, is_low & is_payoff, f"price: is the payoff, in the region of exercise, {fits}")
    # A share cannot pay more than it is worth. So a deep put's price can fall with the volatility.
    several = "price: is not above {:.8g}, the price at no volatility; so none fits, or several do"
    _note(notes, is_low & book.has_cash & ~book.is_call & (floor > 0), several, floor)
    _note(notes, is_under, "price: is under the lower bound, {:.8g}", floor)
    _note(notes, is_low, "price: is at the lower bound, {:.8g}, " + fits, floor)
    _note(notes, quotes >= ceiling, "price: is at or above the upper bound, {:.8g}", ceiling)
    return notes


def _note(
    notes: dict[int, str], is_hit: Booleans, note: str, amounts: Floats | None = None
) -> None:
    """Give these rows the note, with each one's amount in it, unless they have one already."""
    for row in np.flatnonzero(is_hit).tolist():
        if row not in notes:
            notes[row] = note if amounts is None else note.format(amounts[row])


def _floor(book: Book, quotes: Floats, ceiling: Floats, is_single: Booleans) -> Floats:
    """Return the prices at a volatility of 0. Where a quote is surely above that, less may do."""
    early = np.maximum(book.payoff, Legs.at(book, _best_time(book)).gain(book.is_call))
    floor = Legs.at(book, book.maturity).gain(book.is_call)
    floor = np.where(book.exercise == AMERICAN, np.maximum(floor, early), floor)
    # With curves, cash dividends or dates, the best time needs a search, which costs a price.
    share, cash = (
        book.total(np.maximum(e, 0), book.maturity) for e in (book.dividends, book.rates)
    )
    least_paid = np.where(book.is_call, book.strike * np.exp(-cash), book.spot * np.exp(-share))
    may_be_near = book.has_cash | (quotes <= ceiling - least_paid)
    rows = np.flatnonzero(may_be_near & is_single & (book.strike > 0))
    still = book.take(rows).with_volatility(np.zeros(len(rows)))
    floor[rows] = [value_along_forwards(still.option(row))[0] for row in range(len(rows))]
    return floor


def _best_time(book: Book) -> Floats:
    """Return when the share and the cash lose value equally fast at today's rates, if they do."""
    rate, dividend = book.rates[0], book.dividends[0]
    with np.errstate(all="ignore"):
        time = np.log(dividend * book.spot / (rate * book.strike)) / (dividend - rate)
    return np.clip(np.nan_to_num(time), 0, book.maturity)


def _ceiling(book: Book) -> Floats:
    """Return the worth of the share or the strike that the holder receives, at its best time."""
    growths = [-book.dividends, -book.rates]
    early = [book.total(np.maximum(each, 0), book.maturity) for each in growths]
    late = [book.total(each, book.maturity) for each in growths]
    share, cash = np.exp(np.where(book.exercise == EUROPEAN, late, early))
    return np.where(book.is_call, book.spot * share, book.strike * cash)
