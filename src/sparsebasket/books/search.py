"""The secant method finds the volatility at which a book's own price meets each quote.

It runs on the *height*, which is the root of the price less its lower bound. Beside the region of
exercise the price leaves the payoff like a parabola, so the height is nearly linear there.
"""

from dataclasses import dataclass
from math import inf, nan
from typing import NamedTuple

import numpy as np

from sparsebasket.books.book import Book
from sparsebasket.books.prices import price_rows
from sparsebasket.inputs import limits
from sparsebasket.model.valuation import PRICE_FLOOR, Request
from sparsebasket.numerics.arrays import Booleans, Floats, Indices

# No volatility that is returned is off by more than this.
ACCURACY = 1e-4
# The slope comes from a chord at least this long. Were a shorter one's rise all error, it could
# pass for a slope that outweighs the error.
_SHORTEST_CHORD = 2 * ACCURACY
# Over this part of the volatility, the slope changes by less than half, even in the far wings.
_LONGEST_CHORD = 0.02
# A secant's error is about the product of its root's distances from the chord's ends, over the
# volatility. The search ends when that is this small.
_SETTLED = 1e-7
_MOST_STEPS = 30
# An estimate is seldom more than this many times the error, so a larger one is not looked into.
_HOPELESS = 1000


class Found(NamedTuple):
    """These arrays have an entry for each row, which is NaN where no volatility was found."""

    volatility: Floats  # infinite if the price at the limit is still under the quote
    error: Floats  # the most that the volatility should be off
    vega: Floats


@dataclass
class _Secant:
    """This is the state of the search, for the rows that are still open."""

    rows: Indices
    trial: Floats  # the volatility to price next
    slope: Floats  # of the height
    low: Floats  # the root lies between these two
    high: Floats
    last: Floats  # the last trial that had a height, and that height
    last_height: Floats

    def root(self, height: Floats, target: Floats) -> Floats:
        """Take in the trials' heights. Return the secants' roots, or NaN where they do not rise."""
        is_low = height < target
        self.low = np.where(is_low, np.maximum(self.low, self.trial), self.low)
        self.high = np.where(is_low, self.high, np.minimum(self.high, self.trial))
        with np.errstate(all="ignore"):
            slope = (height - self.last_height) / (self.trial - self.last)
            self.slope = np.where(np.isnan(self.last), self.slope, slope)
            root = self.trial + (target - height) / self.slope
        return np.where((height > 0) & (self.slope > 0), root, nan)

    def has_settled(self, root: Floats) -> Booleans:
        """Tell where the root is accurate, and the chord's slope is that at the root."""
        chord, product = np.abs(self.trial - self.last), (root - self.trial) * (root - self.last)
        # Within the shortest chord, the product is at most the square of ACCURACY.
        is_accurate = np.abs(product) <= np.maximum(_SETTLED * self.trial, ACCURACY**2)
        is_short = chord <= np.maximum(_LONGEST_CHORD * self.trial, 2 * _SHORTEST_CHORD)
        return is_accurate & is_short & (chord > 0.99 * _SHORTEST_CHORD) & (root >= 0)

    def advance(self, height: Floats, root: Floats, is_open: Booleans) -> "_Secant":
        """Try the root next if it is in the bracket, or else the bracket's middle."""
        high = np.minimum(self.high, 4 * self.trial + 0.1)  # a flat secant must not leap away
        wanted = np.where((self.low <= root) & (root <= high), root, (self.low + high) / 2)
        step = np.maximum(wanted - self.trial, -self.trial / 2)  # tiny volatilities are slow
        trial = self.trial + np.copysign(np.maximum(np.abs(step), _SHORTEST_CHORD), step)
        last = np.where(height > 0, [self.trial, height], [self.last, self.last_height])
        state = self.rows, np.maximum(trial, 0), self.slope, self.low, self.high, *last
        return _Secant(*(each[is_open] for each in state))


def search(
    book: Book, quotes: Floats, floor: Floats, start: Floats, vega: Floats, tolerance: float
) -> Found:
    """Search from a start whose vega is roughly known. `floor` bounds the prices from below."""
    found = Found(*np.full((len(Found._fields), len(book)), nan))
    targets, highest = np.sqrt(quotes - floor), limits.SPREAD / np.sqrt(book.maturity)
    unknown = np.outer([0, inf, nan, nan], np.ones(len(book)))
    secant = _Secant(
        np.arange(len(book)), np.fmax(start, _SHORTEST_CHORD), vega / (2 * targets), *unknown
    )
    for _ in range(_MOST_STEPS):
        rows, target = secant.rows, targets[secant.rows]
        trial = secant.trial = np.minimum(secant.trial, highest[rows])
        part = book.take(rows).with_volatility(trial)
        price, error, _ = price_rows(part, tolerance, Request()).numbers
        height = np.sqrt(np.maximum(price - floor[rows], 0))
        root = secant.root(height, target)

        done = rows[is_done := secant.has_settled(root)]
        found.volatility[done] = root[is_done]
        found.vega[done] = (2 * target * secant.slope)[is_done]
        # A price's error is seldom over twice its estimate.
        found.error[done] = 2 * error[is_done] / found.vega[done]
        is_past_the_limit = secant.low >= highest[rows]
        found.volatility[rows[is_past_the_limit]] = inf

        # A quote this near its floor is lost in the price's error. Beside the payoff, the estimate
        # is far above the error, and finer prices are cheap, so there the search goes on longer.
        is_above_payoff = floor[rows] > part.payoff
        is_lost = target**2 <= np.where(is_above_payoff, error, error / _HOPELESS)
        is_lost |= np.isnan(price) | (secant.high - secant.low < _SETTLED)
        secant = secant.advance(height, root, ~(is_done | is_past_the_limit | is_lost))
        if not len(secant.rows):
            break
    _look_closer(book, quotes, found, tolerance)
    return found


def _look_closer(book: Book, quotes: Floats, found: Found, tolerance: float) -> None:
    """Clear each doubtful volatility whose quote lies between finer prices on either side of it."""
    rows = np.flatnonzero((found.error > ACCURACY) & (found.error < _HOPELESS * ACCURACY))
    if not len(rows):
        return
    book, quotes = book.take(rows), quotes[rows]
    allowed = ACCURACY * found.vega[rows] / 4  # twice this is half of what the price moves by
    finer = np.clip(allowed / np.maximum(quotes, PRICE_FLOOR * book.strike), 1e-8, tolerance)
    is_between = np.ones(len(rows), dtype=bool)
    for side in (-1, 1):
        beside = book.with_volatility(np.maximum(found.volatility[rows] + side * ACCURACY, 0))
        price, error, _ = price_rows(beside, finer, Request(deltas=False)).numbers
        is_between &= side * (price - quotes) > 2 * error
    found.error[rows[is_between]] = ACCURACY
