"""What can be said of a price without a method: its no-arbitrage bounds, and two easy cases."""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# An American option's best time is sought among this many, and then as many about the best.
_SEARCH_TIMES = 4097
# A growth is a sum of rates and variances, so it carries this much rounding.
_ROUNDING = 1e-14


def is_deterministic(option: Option) -> bool:
    """Tell whether the payoff's terms move by less than rounding, and so follow their forwards."""
    return bool(option.terms.mean_covariance.diagonal().max() * option.maturity < 1e-26)


def is_never_exercised_early(option: Option) -> bool:
    """Tell whether waiting for maturity is always best, so that the option is European.

    On exercise the holder receives some amounts and pays others. Let the discounted expectation of
    each amount received never fall, nor grow more slowly than that of any amount paid. By Jensen's
    inequality, a convex payoff's discounted expectation then never falls either.
    """
    if not option.kind.is_convex or option.market.cash_dividends:
        return False
    rates, amounts = option.market.rates[:, None], _amounts(option)
    growths = np.concatenate([option.terms.growths - rates, -rates], axis=1)
    received = growths.min(axis=1, where=amounts > 0, initial=np.inf)
    paid = growths.max(axis=1, where=amounts < 0, initial=0)
    return bool((received >= paid - _ROUNDING).all())


def lower_bound(option: Option) -> float:
    """By Jensen's inequality, a convex payoff is worth at least its value along the forwards."""
    return (value_along_forwards(option) if option.kind.is_convex else option.value_today)[0]


def upper_bound(option: Option) -> float:
    """An option pays at most what the holder receives, each amount at the time that suits it."""
    first = 0.0 if option.contract.counts_today else option.contract.later_times[0]
    times = np.clip([first, *option.market.breaks, option.maturity], first, option.maturity)
    growths = np.pad(np.exp(option.terms.growth(0, times)), [(0, 0), (0, 1)], constant_values=1)
    worth = option.market.discount(0, times)[:, None] * growths
    return float(np.maximum(_amounts(option), 0) @ worth.max(axis=0))


def best_time(option: Option) -> float:
    """Return the best time to exercise, if every term grew just as its expectation does."""
    times = option.times
    if times is None:
        times = np.linspace(0, option.maturity, _SEARCH_TIMES)
        best = int(np.argmax(_forward_gains(option, times)))
        ends = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
        times = np.linspace(*ends, len(times))
    return float(times[np.argmax(_forward_gains(option, times))])


def value_along_forwards(option: Option) -> tuple[float, Floats]:
    """Return the price and the deltas of exercise at `best_time`."""
    time = best_time(option)
    payoff, slopes = option.contract.exercise_value(option.terms.forwards(time))
    discount = float(option.market.discount(0, time))
    return discount * payoff, discount * option.terms.delta(slopes)


def _amounts(option: Option) -> Floats:
    """Return today's terms and then the strike, positive where the holder receives them."""
    return option.kind.side * np.append(option.terms.today, -option.strike)


def _forward_gains(option: Option, times: Floats) -> Floats:
    gains = option.kind.side * (option.kind.combine(option.terms.forwards(times)) - option.strike)
    return option.market.discount(0, times) * gains
