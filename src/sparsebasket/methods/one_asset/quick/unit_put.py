"""Any option on one lognormal quantity is a multiple of a *unit put*, a put with the strike 1.

The quantity S is the payoff's one term: an asset, or a geometric basket. A put on S is worth
K · U(x), where x = ln(S/K) and U is the value of the unit put. A call is worth S · U(x), where
x = ln(K/S) and the rate and the yield have changed places. Either way the payoff is 1 − eˣ.

One `UnitPut` can stand for many of a book's puts, or for many of its calls. Its numbers are then
arrays. The formula and the boundary take such puts, and the finite differences do not.
"""

from bisect import bisect_right
from math import expm1, log
from typing import Any, NamedTuple, Self

from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import PUT

# This is a float for one put, or an array with an entry for each of many.
PerPut = Any

# A rate that earns less than this over the option's life is the rounding of a difference.
_ROUNDING = 1e-11


class Piece(NamedTuple):
    """A piece is a stretch of time with one rate, dividend yield and yearly variance."""

    end: PerPut
    rate: PerPut
    dividend: PerPut
    variance: PerPut

    @classmethod
    def of(
        cls, end: PerPut, rate: PerPut, dividend: PerPut, variance: PerPut, life: PerPut
    ) -> Self:
        """Return the piece with 0 in place of a rate or a yield that is only rounding."""
        rate, dividend = (each * (abs(each) * life > _ROUNDING) for each in (rate, dividend))
        return cls(end, rate, dividend, variance)

    @property
    def has_one_boundary(self) -> PerPut:
        """Tell whether these rates, if they last, have an American put exercised on a half-line."""
        return (self.rate > 0) | ((self.rate == 0) & (self.dividend < 0))

    @property
    def is_held(self) -> PerPut:
        """Tell whether the interest never outweighs the dividends, so exercise can wait."""
        return (self.rate <= 0) & (self.rate <= self.dividend)

    @property
    def drift(self) -> PerPut:
        """This is the yearly drift of x."""
        return self.rate - self.dividend - self.variance / 2


class UnitPut(NamedTuple):
    """A unit put lives from `start` to the end of its last piece."""

    x: PerPut
    is_call: bool
    pieces: list[Piece]
    cash: dict[float, float]  # the cash dividends by their times, in strikes
    dates: list[float] | None  # the exercise times after the start, or None if it is American
    start: PerPut = 0.0

    @classmethod
    def of(cls, option: Option) -> "UnitPut":
        """Reduce an option whose payoff has one term, and a strike of that term's sign."""
        terms, market, strike = option.terms, option.market, abs(option.strike)
        is_call = option.kind.side * terms.signs.item() != PUT
        pieces = []
        for end, rate, (growth,), (variance,) in zip(
            (*market.breaks, option.maturity),
            market.rates.tolist(),
            terms.growths.tolist(),
            terms.variances.tolist(),
            strict=True,
        ):
            rates = (rate - growth, rate) if is_call else (rate, rate - growth)
            pieces.append(Piece.of(end, *rates, variance, option.maturity))
        cash = {
            time: amount * abs(terms.today.item()) / market.spot.item(asset) / strike
            for time, amount, asset in market.cash_dividends
            if terms.exponents[0, asset]
        }
        x = terms.log_start.item() - log(strike)
        dates = None if option.exercise == "american" else option.contract.later_times.tolist()
        return cls(-x if is_call else x, is_call, pieces, cash, dates)

    @property
    def maturity(self) -> PerPut:
        return self.pieces[-1].end

    @property
    def payoff(self) -> float:
        return -expm1(min(self.x, 0))

    @property
    def has_one_boundary(self) -> bool:
        """Tell whether the put is American in a constant market, and exercised on a half-line."""
        is_plain = self.dates is None and len(self.pieces) == 1 and not self.cash
        return is_plain and self.pieces[0].variance > 0 and self.pieces[0].has_one_boundary

    def total(self) -> Piece:
        """Return the piece that does in one year what the market does in the put's life."""
        start, rate, dividend, variance = self.start, 0.0, 0.0, 0.0
        for piece in self.pieces:
            duration, start = piece.end - start, piece.end
            rate, dividend = rate + piece.rate * duration, dividend + piece.dividend * duration
            variance = variance + piece.variance * duration
        return Piece(1.0, rate, dividend, variance)

    def after(self, time: float) -> "UnitPut":
        """Return what is left of the put at this time, once any dividend of that time is paid."""
        return self._replace(
            pieces=[each for each in self.pieces if each.end > time],
            cash={paid: amount for paid, amount in self.cash.items() if paid > time},
            dates=self.dates and self.dates[bisect_right(self.dates, time) :],
            start=time,
        )
