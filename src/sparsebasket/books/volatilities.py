"""This module finds the volatility at which each row's price meets its quote.

Black and Scholes's formula gives a European's volatility, and a start for any other row. From
there, the secant method runs on the book's own prices. A volatility is returned only if the price
moves enough with it to outweigh the price's error.
"""

from math import inf, pi, sqrt
from typing import NamedTuple

import numpy as np

from sparsebasket.books.book import EUROPEAN, Book
from sparsebasket.books.prices import Prices, price_rows, routes_of
from sparsebasket.inputs import limits
from sparsebasket.methods.one_asset.quick.route import black_scholes
from sparsebasket.model.valuation import PRICE_FLOOR, Request
from sparsebasket.numerics.arrays import Booleans, Floats

# No volatility that is returned is off by more than this.
ACCURACY = 1e-4
# A quote is known to this part of the spot or the strike at best, which is some 50 roundings.
_RESOLUTION = 1e-14
# The slope comes from a chord at least this long. Were a shorter one all error, it could pass for a
# slope that outweighs the error.
_SHORTEST_CHORD = 2 * ACCURACY
# Over this part of the volatility, the slope changes by less than half, even in the far wings.
_LONGEST_CHORD = 0.02
# The secant's error is about the product of its root's distances from the chord's ends, over the
# volatility. This is the error that is left, unless the root is within the shortest chord.
_SETTLED = 1e-7
_MOST_STEPS = 30
# An estimate is seldom more than this many times the error, so a larger doubt is not looked into.
_HOPELESS = 1000


class _Forward(NamedTuple):
    """These are today's values of what changes hands at maturity."""

    share: Floats
    cash: Floats

    @classmethod
    def of(cls, book: Book) -> "_Forward":
        life, share = book.maturity, book.spot
        for time, amount, _ in book.payments.values():
            carry = book.total(book.rates, time) - book.total(book.dividends, time)
            share = share - amount * np.exp(-np.where(time <= life, carry, inf))
        share = np.maximum(share, 0) * np.exp(-book.total(book.dividends, life))
        return cls(share, book.strike * np.exp(-book.total(book.rates, life)))

    def gain(self, is_call: Booleans) -> Floats:
        """Return a European's price at a volatility of 0."""
        return np.maximum(np.where(is_call, 1, -1) * (self.share - self.cash), 0)


def implied_volatilities(book: Book, quotes: Floats, tolerance: float) -> Prices:
    """Return one row of numbers, the volatilities, with a note for each that is NaN."""
    forward = _Forward.of(book)
    floor = np.maximum(forward.gain(book.is_call), book.payoff * book.counts_today)
    rounding = _RESOLUTION * np.max([book.spot, book.strike, *forward], axis=0)
    notes = _without_a_volatility(book, quotes, floor, rounding)
    rows = np.delete(np.arange(len(book)), list(notes))
    found, doubts = np.full((2, len(book)), np.nan)

    part = book.take(rows)
    found[rows], vega = _european(part, _Forward(*(each[rows] for each in forward)), quotes[rows])
    doubts[rows] = rounding[rows] / vega
    if (is_searched := ~routes_of(part)["formula"]).any():
        rows, vega = rows[is_searched], vega[is_searched]
        search = _Search(book.take(rows), quotes[rows], floor[rows], tolerance)
        search.run(found[rows], vega, rounding[rows])
        found[rows], doubts[rows] = search.found, search.doubts
        notes |= {rows.item(place): note for place, note in search.notes.items()}

    for row in np.flatnonzero(~(doubts <= ACCURACY)).tolist():
        near = f" near {found[row]:.3g}" if found[row] >= 0 else ""
        cause = f"hardly moves with the volatility{near}, and does not determine it to {ACCURACY:g}"
        notes.setdefault(row, f"price: {cause}")
    return Prices(np.where(doubts <= ACCURACY, found, np.nan)[None], notes)


def _without_a_volatility(
    book: Book, quotes: Floats, floor: Floats, rounding: Floats
) -> dict[int, str]:
    """Return the notes of the rows whose quotes need no pricing to be turned down."""
    # The holder receives the share or the strike, at the time that suits it best.
    growths = [-book.dividends, -book.rates]
    early = [book.total(np.maximum(each, 0), book.maturity) for each in growths]
    late = [book.total(each, book.maturity) for each in growths]
    share, cash = np.exp(np.where(book.exercise == EUROPEAN, late, early))
    ceiling = np.where(book.is_call, book.spot * share, book.strike * cash)
    is_payoff = (floor > 0) & (floor == book.payoff) & book.counts_today
    is_under, is_at = quotes < floor - rounding, quotes <= floor + rounding

    notes: dict[int, str] = {}
    for is_hit, amounts, note in (
        (
            book.maturity == 0,
            quotes,
            "maturity: is 0, so the price does not depend on a volatility",
        ),
        (book.strike <= 0, quotes, "strike: is not positive, so the option pays at any volatility"),
        (is_under & is_payoff, floor, "price: is under the payoff, {:.8g}"),
        (is_under, floor, _UNDER),
        (is_at & is_payoff, floor, _EXERCISED),
        (is_at, floor, _FLAT),
        (quotes >= ceiling, ceiling, "price: is not under the upper bound, {:.8g}"),
    ):
        for row, amount in zip(
            np.flatnonzero(is_hit).tolist(), amounts[is_hit].tolist(), strict=True
        ):
            notes.setdefault(row, note.format(amount))
    return notes


_UNDER = "price: is under the lower bound, {:.8g}"
_FLAT = "price: is the lower bound, {:.8g}, which a whole range of low volatilities fits"
_EXERCISED = (
    "price: is the payoff, {:.8g}; in the region of exercise, a whole range of volatilities fits"
)


def _european(book: Book, forward: _Forward, quotes: Floats) -> tuple[Floats, Floats]:
    """Return the volatility at which the formula gives each quote, and the vega there.

    By parity the quote is that of a unit put out of the money. The logarithm of its value is
    concave in the spread σ√T, and Halley's method climbs it from a bound below.
    """
    share = np.maximum(forward.share, _RESOLUTION * book.spot)
    unit, x = np.minimum(share, forward.cash), np.abs(np.log(share / forward.cash))
    values = (quotes - forward.gain(book.is_call)) / unit
    values[values >= 1] = 0.5  # early exercise can be worth this much, and any start will do
    score = np.sqrt(-2 * np.log(values))
    spreads = np.maximum(np.sqrt(score**2 + 2 * x) - score, sqrt(2 * pi) * values)
    vegas, rows = np.zeros(len(book)), np.arange(len(book))
    for _ in range(_MOST_STEPS):
        spread = spreads[rows]
        value, slope, curvature = black_scholes(x[rows], spread, 1.0)
        vegas[rows] = vega = spread * (curvature - slope)
        with np.errstate(all="ignore"):  # a value that is all rounding leaves NaN
            step = np.log(values[rows] / value) * value / vega
            bend = x[rows] ** 2 / spread**3 - spread / 4 - vega / value
            step /= np.maximum(1 + step * bend / 2, 0.5)
        spreads[rows] = spread + step
        # The method cubes the error, so after a step of 1e-4 only rounding is left.
        if not len(rows := rows[np.abs(step) > 1e-4 * spread]):
            break
    root = np.sqrt(book.maturity)
    return spreads / root, np.maximum(vegas, 1e-300) * unit * root


class _Search:
    """The secant method runs on the root of the price less its floor.

    Beside the region of exercise the price leaves the payoff like a parabola, so that this *height*
    is nearly linear there. `doubts` gets the most that each volatility may be off.
    """

    def __init__(self, book: Book, quotes: Floats, floor: Floats, tolerance: float) -> None:
        self._book, self._quotes, self._floor, self._tolerance = book, quotes, floor, tolerance
        self.found, self.doubts, self._vegas = np.full((3, len(book)), np.nan)
        self.notes: dict[int, str] = {}

    def run(self, start: Floats, vega: Floats, rounding: Floats) -> None:
        rows, target = np.arange(len(start)), np.sqrt(self._quotes - self._floor)
        highest = limits.SPREAD / np.sqrt(self._book.maturity)
        trial = np.clip(np.nan_to_num(start), _SHORTEST_CHORD, highest)
        slope = vega / (2 * target)
        # The root lies between `low` and `high`. A `low` of −1 says that 0 has not been tried.
        low, high, last, last_height = np.outer([-1, inf, np.nan, np.nan], np.ones(len(rows)))
        for _ in range(_MOST_STEPS):
            book = self._book.take(rows).with_volatility(trial)
            price, error, _ = price_rows(book, self._tolerance, Request()).numbers
            height = np.sqrt(np.maximum(price - self._floor[rows], 0))
            is_low, chord = height < target[rows], np.abs(trial - last)
            low = np.where(is_low, np.maximum(low, trial), low)
            high = np.where(is_low, high, np.minimum(high, trial))
            with np.errstate(all="ignore"):
                slope = np.where(chord > 0, (height - last_height) / (trial - last), slope)
                root = trial + (target[rows] - height) / slope
            root[~((height > 0) & (slope > 0))] = np.nan

            is_done = np.abs((root - trial) * (root - last)) <= np.maximum(_SETTLED * trial, ACCURACY**2)
            is_done &= chord <= np.maximum(_LONGEST_CHORD * trial, 2 * _SHORTEST_CHORD)
            is_done &= (chord > 0.99 * _SHORTEST_CHORD) & (root >= 0)
            done = rows[is_done]
            self.found[done], self._vegas[done] = root[is_done], 2 * target[done] * slope[is_done]
            # An error is at most twice its estimate.
            self.doubts[done] = 2 * error[is_done] / self._vegas[done]
            is_under = (trial == 0) & (price >= self._quotes[rows] - rounding[rows])
            for place in np.flatnonzero(is_under):
                is_flat = price[place] <= self._quotes[rows[place]] + rounding[rows[place]]
                self.notes[rows.item(place)] = (_FLAT if is_flat else _UNDER).format(price[place])
            is_over = is_low & (trial == highest[rows])
            for row in rows[is_over].tolist():
                self.notes[row] = f"price: needs a volatility past the limit of {highest[row]:.4g}"

            is_open = ~(is_done | is_under | is_over | np.isnan(price) | (high - low < _SETTLED))
            last, last_height = np.where(height > 0, [trial, height], [last, last_height])
            trial = np.minimum(_next_trial(trial, root, low, high), highest[rows])
            if not len(rows := rows[is_open]):
                break
            trial, slope, low, high, last, last_height = (
                each[is_open] for each in (trial, slope, low, high, last, last_height)
            )
        self._look_closer()

    def _look_closer(self) -> None:
        """Clear each doubtful volatility whose quote lies between finer prices on either side."""
        rows = np.flatnonzero((self.doubts > ACCURACY) & (self.doubts < _HOPELESS * ACCURACY))
        book, quotes = self._book.take(rows), self._quotes[rows]
        # Twice this error takes half of what the price moves by.
        allowed = ACCURACY * self._vegas[rows] / 4
        tolerances = allowed / np.maximum(quotes, PRICE_FLOOR * book.strike)
        tolerances, is_between = (
            np.clip(tolerances, 1e-8, self._tolerance),
            np.ones(len(rows), bool),
        )
        for side in (-1, 1) if len(rows) else ():
            beside = book.with_volatility(np.maximum(self.found[rows] + side * ACCURACY, 0))
            price, error, _ = price_rows(beside, tolerances, Request(deltas=False)).numbers
            is_between &= side * (price - quotes) > 2 * error
        self.doubts[rows[is_between]] = ACCURACY


def _next_trial(trial: Floats, root: Floats, low: Floats, high: Floats) -> Floats:
    """Return the secant's root if it is in the bracket, but never too near to the last trial."""
    otherwise = np.where(low < 0, 0, np.minimum((low + high) / 2, 2 * low + 0.1))
    is_inside = (root >= np.maximum(low, 0)) & (root <= np.minimum(high, 4 * trial + 0.1))
    step = np.where(is_inside, root, otherwise) - trial
    return np.maximum(trial + np.copysign(np.maximum(np.abs(step), _SHORTEST_CHORD), step), 0)
