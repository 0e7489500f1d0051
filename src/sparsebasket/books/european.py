"""This module inverts Black and Scholes's formula, for many quotes at once."""

from math import inf, pi, sqrt
from typing import NamedTuple, Self

import numpy as np

from sparsebasket.books.book import Book
from sparsebasket.inputs.schedule import SAME_DATE
from sparsebasket.methods.one_asset.quick.route import black_scholes
from sparsebasket.numerics.arrays import Booleans, Floats

# Halley's method cubes the error, so after a relative step this small only rounding is left.
_LAST_STEP = 1e-4
# It takes a few steps, and more for a quote near its upper bound, where the value is flat.
_MOST_STEPS = 40


class Legs(NamedTuple):
    """These are today's values of the share and the cash that change hands on exercise."""

    share: Floats
    cash: Floats

    @classmethod
    def at(cls, book: Book, times: Floats) -> Self:
        """Return the values for exercise at these times, which the cash dividends come before."""
        share = book.spot
        for time, amount, _ in book.payments.values():
            carry = book.total(book.rates, time) - book.total(book.dividends, time)
            share = share - amount * np.exp(-np.where(time <= times * (1 + SAME_DATE), carry, inf))
        share = np.maximum(share, 0) * np.exp(-book.total(book.dividends, times))
        return cls(share, book.strike * np.exp(-book.total(book.rates, times)))

    def gain(self, is_call: Booleans) -> Floats:
        """Return what that exercise is worth at a volatility of 0."""
        return np.maximum(np.where(is_call, 1, -1) * (self.share - self.cash), 0)


def european_volatilities(book: Book, quotes: Floats) -> tuple[Floats, Floats]:
    """Return the volatility at which the formula gives each quote, and the vega there.

    By parity the quote is that of a unit put out of the money. The logarithm of its value is
    concave in the spread σ√T, and Halley's method climbs it from a bound below. With cash dividends
    or early exercise, the result is only a start.
    """
    legs = Legs.at(book, book.maturity)
    share = np.maximum(legs.share, 1e-14 * book.spot)  # cash dividends may leave nothing
    unit, x = np.minimum(share, legs.cash), np.abs(np.log(share / legs.cash))
    values = (quotes - legs.gain(book.is_call)) / unit
    values[values >= 1] = 0.5  # no European is worth this much, and any start will do
    score = np.sqrt(-2 * np.log(values))
    spreads = np.maximum(np.sqrt(score**2 + 2 * x) - score, sqrt(2 * pi) * values)
    vegas, rows = np.zeros(len(book)), np.arange(len(book))
    for _ in range(_MOST_STEPS):
        spread = spreads[rows]
        with np.errstate(all="ignore"):  # a value that is all rounding leaves NaN
            value, slope, curvature = black_scholes(x[rows], spread, 1.0)
            vegas[rows] = vega = spread * (curvature - slope)
            step = np.log(values[rows] / value) * value / vega
            bend = x[rows] ** 2 / spread**3 - spread / 4 - vega / value
            step /= np.maximum(1 + step * bend / 2, 0.5)
        spreads[rows] = spread + step
        if not len(rows := rows[np.abs(step) > _LAST_STEP * spread]):
            break
    root = np.sqrt(book.maturity)
    return spreads / root, vegas * unit * root
