"""No-arbitrage bounds on the price."""

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.numerics.arrays import Floats

# An American option's best time is sought among this many, and then as many about the best.
_SEARCH_TIMES = 4097


def is_deterministic(option: Option) -> bool:
    """Whether the payoff's terms move by less than rounding, and so follow their forwards."""
    return bool(np.diag(option.term_covariance).max() * option.maturity < 1e-26)


def lower_bound(option: Option) -> float:
    """By Jensen's inequality, a convex payoff is worth at least its value along the forwards."""
    return (value_along_forwards(option) if option.kind.is_convex else option.value_today)[0]


def best_time(option: Option) -> float:
    """For exercise, if every term grew just as its expectation does."""
    times = option.times
    if times is None:
        times = np.linspace(0, option.maturity, _SEARCH_TIMES)
        best = int(np.argmax(_forward_gains(option, times)))
        ends = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
        times = np.linspace(*ends, len(times))
    return float(times[np.argmax(_forward_gains(option, times))])


def value_along_forwards(option: Option) -> tuple[float, Floats]:
    """The price and the deltas of exercise at that time."""
    time = best_time(option)
    payoff, slopes = option.exercise_value(option.terms_today * np.exp(option.term_growth * time))
    discount = float(np.exp(-option.rate * time))
    return discount * payoff, discount * option.delta(slopes)


def upper_bound(option: Option) -> float:
    """It pays at most what the holder receives, each amount at the time that suits it best."""
    amounts = np.maximum(option.kind.side * np.append(option.terms_today, -option.strike), 0)
    growth = np.append(option.term_growth, 0) - option.rate
    first = 0.0 if option.counts_today else option.later_times[0]
    return float(amounts @ np.exp(np.maximum(growth * first, growth * option.maturity)))


def _forward_gains(option: Option, times: Floats) -> Floats:
    forwards = option.terms_today * np.exp(np.outer(times, option.term_growth))
    gains = option.kind.side * (option.kind.combine(forwards) - option.strike)
    return np.exp(-option.rate * times) * gains
