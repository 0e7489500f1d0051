"""No-arbitrage bounds on the price."""

import numpy as np

from sparsebasket.arrays import Floats
from sparsebasket.option import Option, Valuation
from sparsebasket.payoffs import MAXIMUM, MINIMUM, PUT

# An American option's best time is sought among this many, and then as many about the best.
_SEARCH_TIMES = 4097


def is_deterministic(option: Option) -> bool:
    """Whether the payoff's terms move by less than rounding, and so follow their forwards."""
    return bool(np.diag(option.term_covariance).max() * option.maturity < 1e-26)


def lower_bound(option: Option) -> float:
    """By Jensen's inequality, a convex payoff is worth at least its value along the forwards."""
    if option.payoff.is_convex:
        return value_along_forwards(option).price
    return option.hold_or_exercise(0.0, np.zeros(option.assets))[0]


def value_along_forwards(option: Option) -> Valuation:
    """The best exercise if every term grew just as its expectation does."""
    if option.exercise == "european":
        times = np.array([option.maturity])
    elif option.exercise == "american":
        times = np.linspace(0, option.maturity, _SEARCH_TIMES)
        best = int(np.argmax(_forward_gains(option, times)))
        times = np.linspace(
            times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], len(times)
        )
    else:
        times = np.linspace(0, option.maturity, option.dates + 1)
    time = times[np.argmax(_forward_gains(option, times))]
    payoff, slopes = option.exercise_value(option.terms_today * np.exp(option.term_growth * time))
    discount = float(np.exp(-option.rate * time))
    return Valuation(discount * payoff, discount * option.delta(slopes), error_estimate=0.0)


def upper_bound(option: Option) -> float:
    """A put pays at most the strike, and a call at most the sum of the terms."""
    if option.payoff.side == PUT:
        amounts, growth = np.array([option.strike]), np.array([-option.rate])
    else:
        amounts, growth = option.terms_today, option.term_growth - option.rate
    if option.exercise != "european":
        growth = np.maximum(growth, 0)
    return float(amounts @ np.exp(growth * option.maturity))


def _forward_gains(option: Option, times: Floats) -> Floats:
    forwards = option.terms_today * np.exp(np.outer(times, option.term_growth))
    combine = {MAXIMUM: np.max, MINIMUM: np.min}.get(option.payoff.aggregate, np.sum)
    gains = option.payoff.side * (combine(forwards, axis=1) - option.strike)
    return np.exp(-option.rate * times) * gains
