"""What is priced, and what a method says about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sparsebasket.arrays import Floats
from sparsebasket.payoffs import MAXIMUM, MINIMUM, Payoff

Exercise = int | Literal["american", "european"]

# A price below this part of the strike is held to the absolute error allowed at that price.
PRICE_FLOOR = 1e-3

# Told the fraction of a method's work that is done.
Progress = Callable[[float], None]


def price_scale(price: float, strike: float) -> float:
    """What an error in this price is relative to."""
    return max(price, PRICE_FLOOR * strike)


def no_progress(fraction: float) -> None:
    """Ignore progress."""


class Terms(NamedTuple):
    """The payoff's terms: the i-th is exp(log_start[i] + exponents[i] · ln(S/S0))."""

    log_start: Floats
    exponents: Floats


@dataclass(frozen=True, eq=False)
class Option:
    """An option on assets in correlated geometric Brownian motion, equation (2.2).

    `inputs.option.parse_option` checks users' values and builds one.
    """

    payoff: Payoff
    strike: float
    maturity: float
    exercise: Exercise
    rate: float
    spot: Floats
    volatility: Floats
    dividend: Floats
    correlation: Floats
    weights: Floats

    @property
    def assets(self) -> int:
        return len(self.spot)

    @cached_property
    def covariance(self) -> Floats:
        """Of the log-prices, a year: ΣPΣᵀ."""
        return self.correlation * np.outer(self.volatility, self.volatility)

    @cached_property
    def drift(self) -> Floats:
        """Of the log-prices, a year."""
        return self.rate - self.dividend - self.volatility**2 / 2

    @property
    def dates(self) -> int:
        """The exercise dates after today, K. An American option has no such number."""
        return 1 if self.exercise == "european" else int(self.exercise)

    @cached_property
    def terms(self) -> Terms:
        coefficients, exponents = self.payoff.terms(self.weights)
        log_start = np.log(coefficients) + np.sum(exponents * np.log(self.spot), axis=1)
        return Terms(log_start, exponents)

    @cached_property
    def term_covariance(self) -> Floats:
        """Of the terms' logarithms, a year."""
        return self.terms.exponents @ self.covariance @ self.terms.exponents.T

    @cached_property
    def term_growth(self) -> Floats:
        """The rate at which each term's expectation grows."""
        return self.terms.exponents @ self.drift + np.diag(self.term_covariance) / 2

    def exercise_value(self, terms: Floats) -> tuple[float, Floats]:
        """The payoff at these values of the terms, and its slope in each one's logarithm."""
        counted = np.ones(len(terms))
        if self.payoff.aggregate in (MAXIMUM, MINIMUM):
            ties = terms == (terms.max() if self.payoff.aggregate == MAXIMUM else terms.min())
            counted = ties / ties.sum()
        gain = self.payoff.side * (float(counted @ terms) - self.strike)
        if gain <= 0:
            return 0.0, np.zeros(len(terms))
        return gain, self.payoff.side * counted * terms

    def delta(self, slopes: Floats) -> Floats:
        """Turn slopes in the terms' logarithms into slopes in the spots."""
        return slopes @ self.terms.exponents / self.spot

    @cached_property
    def terms_today(self) -> Floats:
        """exp(log_start), but without the logarithm's rounding for a term of one plain asset."""
        coefficients, exponents = self.payoff.terms(self.weights)
        is_plain = (np.count_nonzero(exponents, axis=1) == 1) & (exponents.sum(axis=1) == 1)
        plain = coefficients * (exponents @ self.spot)
        return np.where(is_plain, plain, np.exp(self.terms.log_start))

    def hold_or_exercise(self, continuation: float, delta: Floats) -> tuple[float, Floats]:
        """Today's price and delta from those of holding on, equation (2.6)."""
        payoff, slopes = self.exercise_value(self.terms_today)
        if self.exercise == "european":
            payoff, slopes = 0.0, np.zeros_like(slopes)
        # In this order a continuation value that is not a number stays one.
        return (payoff, self.delta(slopes)) if payoff >= continuation else (continuation, delta)


@dataclass(frozen=True, eq=False)
class Valuation:
    """One method's answer. `size` counts its grids and its work."""

    price: float
    delta: Floats
    error_estimate: float | None = None
    warnings: tuple[str, ...] = ()
    size: dict[str, int] = field(default_factory=dict)
