"""An option and its market."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparsebasket.contract.payoffs import PAYOFFS, Payoff
from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats

# A number of equal steps after today, a style, or rising times that end at maturity.
Exercise = int | Literal["american", "european"] | tuple[float, ...]


class Terms(NamedTuple):
    """The payoff's terms: the i-th is signs[i] · exp(log_start[i] + exponents[i] · ln(S/S0))."""

    log_start: Floats
    exponents: Floats
    signs: Floats


@dataclass(frozen=True, eq=False)
class Option:
    """An option on assets in correlated geometric Brownian motion, equation (2.2). Read-only.

    The workflow hands one to a method of your own. docs/extending.md lists what is public:
    `payoff`, `strike`, `maturity`, `rate`, `assets`, `spot`, `volatility`, `dividend`, `weights`,
    `correlation`, `times` and `pays`.
    """

    payoff: str
    strike: float
    maturity: float
    exercise: Exercise
    rate: float
    spot: Floats
    volatility: Floats
    dividend: Floats
    correlation: Floats
    weights: Floats
    wants_greeks: bool = False

    def __post_init__(self) -> None:
        for array in (self.spot, self.volatility, self.dividend, self.correlation, self.weights):
            array.flags.writeable = False

    @property
    def assets(self) -> int:
        return len(self.spot)

    @cached_property
    def times(self) -> Floats | None:
        """When it may be exercised, with 0 if today counts. None for an American option."""
        if self.exercise == "american":
            return None
        if isinstance(self.exercise, int):
            times = np.linspace(0, self.maturity, self.exercise + 1)
        else:
            times = np.array([self.maturity] if self.exercise == "european" else self.exercise)
        times.flags.writeable = False
        return times

    def pays(self, spots: ArrayLike) -> Floats:
        """The payoff at these prices, whose last axis is the assets."""
        prices = np.asarray(spots, dtype=float)
        if prices.shape[-1:] != (self.assets,):
            raise ValueError(f"the last axis must be the {self.assets} assets, not {prices.shape}")
        coefficients, exponents = self.kind.terms(self.weights)
        if _are_assets(exponents).all():
            powers = prices[..., exponents.argmax(axis=1)]
        else:
            powers = np.prod(prices[..., None, :] ** exponents, axis=-1)
        underlying = self.kind.combine(coefficients * powers)
        return np.maximum(self.kind.side * (underlying - self.strike), 0)

    @property
    def kind(self) -> Payoff:
        return PAYOFFS[self.payoff]

    @cached_property
    def covariance(self) -> Floats:
        """Of the log-prices, a year: ΣPΣᵀ."""
        return self.correlation * np.outer(self.volatility, self.volatility)

    @cached_property
    def drift(self) -> Floats:
        """Of the log-prices, a year."""
        return self.rate - self.dividend - self.volatility**2 / 2

    @property
    def counts_today(self) -> bool:
        """Whether it may be exercised at once."""
        if isinstance(self.exercise, tuple):
            return self.exercise[0] == 0
        return self.exercise != "european"

    @property
    def later_times(self) -> Floats:
        """The exercise times after today. An American option has no such list."""
        times = self.times
        assert times is not None
        return times[self.counts_today :]

    @property
    def dates(self) -> int:
        """Their number, K."""
        return len(self.later_times)

    @cached_property
    def terms(self) -> Terms:
        coefficients, exponents = self.kind.terms(self.weights)
        log_start = portable.log(np.abs(coefficients))
        log_start += portable.dot(exponents, portable.log(self.spot))
        return Terms(log_start, exponents, np.sign(coefficients))

    @cached_property
    def term_covariance(self) -> Floats:
        """Of the terms' logarithms, a year."""
        return self.terms.exponents @ self.covariance @ self.terms.exponents.T

    @cached_property
    def term_growth(self) -> Floats:
        """The rate at which each term's expectation grows."""
        return self.terms.exponents @ self.drift + np.diag(self.term_covariance) / 2

    @cached_property
    def terms_today(self) -> Floats:
        """With their signs, and without the logarithm's rounding for a term of one plain asset."""
        coefficients, exponents = self.kind.terms(self.weights)
        plain, are_assets = coefficients * (exponents @ self.spot), _are_assets(exponents)
        if are_assets.all():
            return plain
        return np.where(are_assets, plain, self.terms.signs * portable.exp(self.terms.log_start))

    @cached_property
    def notional(self) -> float:
        """The contract's size: its strike, or its largest leg if the strike does not tell it."""
        terms = self.terms_today
        if self.strike > 0 and terms.min() >= 0:
            return self.strike
        legs = (float(self.kind.combine(np.maximum(sign * terms, 0))) for sign in (1, -1))
        return max(abs(self.strike), *legs)

    @cached_property
    def log_terms(self) -> Floats:
        """The logarithms of the terms' sizes today, in notionals."""
        return self.terms.log_start - np.log(self.notional)

    def exercise_value(self, terms: Floats) -> tuple[float, Floats]:
        """The payoff at these values of the terms, and its slope in each one's logarithm."""
        underlying = float(self.kind.combine(terms))
        gain = self.kind.side * (underlying - self.strike)
        if gain <= 0:
            return 0.0, np.zeros(len(terms))
        if self.kind.is_basket:
            return gain, self.kind.side * terms
        ties = terms == underlying
        return gain, self.kind.side * terms * ties / ties.sum()

    def delta(self, slopes: Floats) -> Floats:
        """Turn slopes in the terms' logarithms into slopes in the spots."""
        return slopes @ self.terms.exponents / self.spot

    @cached_property
    def delta_scale(self) -> Floats:
        """What a delta's error is relative to: the basket's gain from a unit of a typical spot."""
        exposure = np.abs(self.delta(np.abs(self.terms_today)))
        return np.maximum(exposure, min(exposure.sum(), 1))

    @cached_property
    def value_today(self) -> tuple[float, Floats]:
        """What giving the option up today brings, and its deltas."""
        if not self.counts_today:
            return 0.0, np.zeros(self.assets)
        payoff, slopes = self.exercise_value(self.terms_today)
        return payoff, self.delta(slopes)

    def hold_or_exercise(self, continuation: float, delta: Floats) -> tuple[float, Floats]:
        """Today's price and delta from those of holding on, equation (2.6)."""
        # In this order a continuation value that is not a number stays one.
        return self.value_today if self.value_today[0] >= continuation else (continuation, delta)


def _are_assets(exponents: Floats) -> Floats:
    """Which terms are one asset, to the power 1."""
    return (np.count_nonzero(exponents, axis=1) == 1) & (exponents.sum(axis=1) == 1)
