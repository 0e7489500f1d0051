"""This module gives each quote its volatility, or else the reason why it has none.

A volatility is returned only if the price moves enough with it to outweigh the price's error.
"""

from math import nan

import numpy as np

from sparsebasket.books.book import AMERICAN, EUROPEAN, Book
from sparsebasket.books.european import Exchange, european_volatilities
from sparsebasket.books.prices import Answers, routes_of
from sparsebasket.books.search import ACCURACY, Found, search
from sparsebasket.numerics.arrays import Booleans, Floats

# A quote is known to this part of the spot or the strike at best, which is some 50 roundings.
_RESOLUTION = 1e-14


def implied_volatilities(book: Book, quotes: Floats, tolerance: float) -> Answers:
    """Return one row of numbers, the volatilities, with a note for each that is NaN."""
    notes: dict[int, str] = {}

    def turn_down(is_hit: Booleans, note: str, amounts: Floats = quotes) -> None:
        rows = np.flatnonzero(is_hit)
        for row, amount in zip(rows.tolist(), amounts[rows].tolist(), strict=True):
            notes.setdefault(row, note.format(amount))

    def hold_to(floor: Floats) -> None:
        is_under, is_at = quotes < floor - rounding, quotes <= floor + rounding
        is_payoff = (floor > 0) & (floor == payoff)
        turn_down(is_under & is_payoff, "price: is under the payoff, {:.8g}", floor)
        turn_down(is_under, "price: is under the lower bound, {:.8g}", floor)
        fits = "where a whole range of volatilities fits"
        turn_down(is_at & is_payoff, f"price: is the payoff, in the region of exercise, {fits}")
        turn_down(is_at, f"price: is at the lower bound, {{:.8g}}, {fits}", floor)

    at_maturity, payoff = Exchange.at(book, book.maturity), book.payoff * book.counts_today
    rounding = _RESOLUTION * np.max([book.spot, book.strike, *at_maturity], axis=0)
    between = Exchange.at(book, _best_time(book)).gain(book.is_call) * (book.exercise == AMERICAN)
    floor, ceiling = np.max([payoff, between, at_maturity.gain(book.is_call)], axis=0), _most(book)
    turn_down(book.maturity == 0, "maturity: is 0, so the price does not depend on the volatility")
    turn_down(book.strike <= 0, "strike: is not positive, so the option pays at any volatility")
    hold_to(floor)
    turn_down(quotes >= ceiling, "price: is at or above the upper bound, {:.8g}", ceiling)

    found = np.full((len(Found._fields), len(book)), nan)
    volatility, doubt, vega, least_price, highest_volatility = found
    rows = np.delete(np.arange(len(book)), list(notes))
    volatility[rows], vega[rows] = european_volatilities(book.take(rows), quotes[rows])
    if len(rows := rows[~routes_of(book)["formula"][rows]]):
        start = floor[rows], volatility[rows], vega[rows]
        found[:, rows] = search(book.take(rows), quotes[rows], *start, tolerance)
    doubt[np.isnan(doubt)] = 0  # the formula's, and those whose volatility is NaN too
    is_sure = np.isfinite(volatility) & (doubt <= ACCURACY) & (rounding <= ACCURACY * vega)

    hold_to(np.where(is_sure, nan, least_price))
    past = "price: needs a volatility past the limit of {:.4g}"
    turn_down(highest_volatility > 0, past, highest_volatility)
    vague = f"and does not determine it to {ACCURACY:g}"
    near = f"price: hardly moves with a volatility near {{:.3g}}, {vague}"
    turn_down(~is_sure & (volatility >= 0), near, volatility)
    turn_down(~is_sure, f"price: hardly moves with the volatility, {vague}")
    return Answers(np.where(is_sure, volatility, nan)[None], notes)


def _best_time(book: Book) -> Floats:
    """Return when the share and the cash lose value equally fast at today's rates, if they do."""
    rate, dividend = book.rates[0], book.dividends[0]
    with np.errstate(all="ignore"):
        time = np.log(dividend * book.spot / (rate * book.strike)) / (dividend - rate)
    return np.clip(np.nan_to_num(time), 0, book.maturity)


def _most(book: Book) -> Floats:
    """Return the worth of the share or the strike that the holder receives, at its best time."""
    growths = [-book.dividends, -book.rates]
    early = [book.total(np.maximum(each, 0), book.maturity) for each in growths]
    late = [book.total(each, book.maturity) for each in growths]
    share, cash = np.exp(np.where(book.exercise == EUROPEAN, late, early))
    return np.where(book.is_call, book.spot * share, book.strike * cash)
