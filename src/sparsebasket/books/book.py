"""A book holds the checked numbers of many options on one asset each."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from sparsebasket.inputs.cash_dividends import Payments, within_life
from sparsebasket.inputs.schedule import SAME_DATE
from sparsebasket.model.contract import Contract, Exercise
from sparsebasket.model.market import Market
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Booleans, Floats, Indices

# A book's `schedules` start with these two.
STYLES: tuple[Exercise, ...] = ("american", "european")
AMERICAN, EUROPEAN = range(2)


@dataclass(frozen=True, eq=False)
class Book:
    """The first five arrays have an entry for each row.

    The next three run by piece of time and by row. A curve has one column, which serves every row,
    and a column of constants has one piece.
    """

    is_call: Booleans
    spot: Floats
    strike: Floats
    maturity: Floats
    exercise: Indices  # the row's place in `schedules`
    rates: Floats
    dividends: Floats
    volatilities: Floats
    schedules: list[Exercise]
    breaks: tuple[float, ...]  # where each piece but the last one ends
    payments: Payments  # the cash dividends after today

    def __len__(self) -> int:
        return len(self.spot)

    def take(self, rows: Indices) -> "Book":
        """Return the book of these rows."""
        taken: dict[str, Any] = {}
        for name in ("is_call", "spot", "strike", "maturity", "exercise"):
            taken[name] = getattr(self, name)[rows]
        for name in ("rates", "dividends", "volatilities"):
            if (pieces := getattr(self, name)).shape[1] > 1:
                taken[name] = pieces.take(rows, axis=1)
        return replace(self, **taken)

    def with_volatility(self, volatility: Floats) -> "Book":
        return replace(self, volatilities=volatility[None])

    def option(self, row: int) -> Option:
        """Return a row as `price` reads it."""
        maturity = self.maturity.item(row)
        payoff = "arithmetic-call" if self.is_call[row] else "arithmetic-put"
        exercise = self.schedules[self.exercise[row]]
        contract = Contract(payoff, self.strike.item(row), maturity, exercise, np.ones(1))
        breaks = self.breaks[: bisect_left(self.breaks, maturity)]
        rates, dividends, volatilities = (
            each[:, [min(row, each.shape[1] - 1)]].take(range(len(breaks) + 1), axis=0, mode="clip")
            for each in (self.rates, self.dividends, self.volatilities)
        )
        cash = within_life(self.payments, contract, [])
        market = Market(
            self.spot[[row]], np.ones((1, 1)), rates[:, 0], dividends, volatilities, breaks, cash
        )
        return Option(contract, market)

    def pieces(self) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
        """Yield each piece's end within each row's life, and its rate, dividend and volatility."""
        for piece, end in enumerate((*self.breaks, inf)):
            rate, dividend, volatility = (
                each[min(piece, len(each) - 1)]
                for each in (self.rates, self.dividends, self.volatilities)
            )
            yield np.minimum(end, self.maturity), rate, dividend, volatility

    def total(self, pieces: Floats, until: Floats | float) -> Floats:
        """Return the integral over time of something that runs by piece and by row."""
        if len(pieces) == 1:
            return pieces[0] * until
        ends = np.array([0, *self.breaks, np.max(until, initial=self.breaks[-1]) + 1])
        return np.interp(until, ends, np.append(0, np.cumsum(pieces[:, 0] * np.diff(ends))))

    @property
    def payoff(self) -> Floats:
        return np.maximum(np.where(self.is_call, 1, -1) * (self.spot - self.strike), 0)

    @property
    def counts_today(self) -> Booleans:
        """Tell which rows may be exercised at once."""
        used, places = np.unique(self.exercise, return_inverse=True)
        contracts = (Contract("", 0, 0, self.schedules[each], np.ones(1)) for each in used)
        return np.array([each.counts_today for each in contracts], dtype=bool)[places]

    @property
    def has_cash(self) -> Booleans:
        """Tell which rows may live to see a cash dividend."""
        first = min((each.time for each in self.payments.values()), default=inf)
        return self.maturity * (1 + 2 * SAME_DATE) >= first
