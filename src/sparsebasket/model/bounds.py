"""No-arbitrage bounds, exact prices in deterministic markets, and worthless early exercise."""

from math import inf

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# An American option's best time is sought among this many, and then as many about the best.
_SEARCH_TIMES = 4097
# A growth is a sum of rates and variances, so it carries this much rounding.
_ROUNDING = 1e-14
# A logarithm with less variance than this moves by less than a few hundred roundings.
NO_VARIANCE = 1e-26


def is_deterministic(option: Option) -> bool:
    """Tell whether the payoff's terms move by less than rounding, and so follow their forwards."""
    if option.terms.largest_variance >= NO_VARIANCE:
        return False
    # Assets whose moves cancel in a product no longer do once one of them has paid cash.
    variances = option.market.covariance(0, option.maturity).diagonal()
    is_moving = option.terms.exponents.any(axis=0) & (variances >= NO_VARIANCE)
    return not any(is_moving[each.asset] for each in option.market.cash_dividends)


def is_never_exercised_early(option: Option) -> bool:
    """Tell whether waiting for maturity is always best, so that the option is European.

    On exercise the holder receives some amounts and pays others. Let the discounted expectation of
    each amount received never fall, nor grow more slowly than that of any amount paid. By Jensen's
    inequality, a convex payoff's discounted expectation then never falls either.
    """
    if not option.kind.is_convex or option.market.cash_dividends:
        return False
    # The strike is one more amount, which does not grow.
    side = option.kind.side
    signs = [side * sign for sign in (*option.terms.signs.tolist(), -option.strike)]
    for rate, growths in zip(
        option.market.rates.tolist(), option.terms.growths.tolist(), strict=True
    ):
        amounts = list(zip(signs, (*growths, 0.0), strict=True))
        received = min((growth for sign, growth in amounts if sign > 0), default=inf)
        if received < max([rate, *(growth for sign, growth in amounts if sign < 0)]) - _ROUNDING:
            return False
    return True


def lower_bound(option: Option) -> float:
    """Return a price that the option is worth at least.

    By Jensen's inequality, a convex payoff is worth at least its value along the forwards. Cash
    dividends leave those forwards unknown, since a price cannot drop below 0.
    """
    has_forwards = option.kind.is_convex and not option.market.cash_dividends
    return (value_along_forwards(option) if has_forwards else option.value_today)[0]


def upper_bound(option: Option) -> float:
    """Return the worth of all that the holder receives, each amount at the time that suits it."""
    first = 0.0 if option.contract.counts_today else option.contract.later_times[0]
    times = np.clip([first, *option.market.breaks, option.maturity], first, option.maturity)
    growths = np.pad(np.exp(option.terms.growth(0, times)), [(0, 0), (0, 1)], constant_values=1)
    worth = option.market.discount(0, times)[:, None] * growths
    return float(np.maximum(_amounts(option), 0) @ worth.max(axis=0))


def best_time(option: Option) -> float:
    """Return the best time to exercise, if every term grew just as its expectation does."""
    times = option.times
    if times is None:
        # The gain has a corner where a curve changes, and jumps at a cash dividend.
        paid = [each.time for each in option.market.cash_dividends]
        times = np.array([*option.market.breaks, *paid, *np.nextafter(paid, 0)])
        times = np.union1d(times, np.linspace(0, option.maturity, _SEARCH_TIMES))
        best = int(np.argmax(_forward_gains(option, times)))
        ends = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
        times = np.append(times[best], np.linspace(*ends, _SEARCH_TIMES))
    return float(times[np.argmax(_forward_gains(option, times))])


def value_along_forwards(option: Option) -> tuple[float, Floats]:
    """Return the price and the deltas of exercise at `best_time`."""
    time = best_time(option)
    payoff, slopes = option.contract.exercise_value(option.terms.forwards(time))
    discount, kept = float(option.market.discount(0, time)), option.market.kept_parts(time)
    return discount * payoff, discount * option.terms.delta(slopes) / np.where(kept, kept, np.inf)


def _amounts(option: Option) -> Floats:
    """Return today's terms and then the strike, positive where the holder receives them."""
    return option.kind.side * np.append(option.terms.today, -option.strike)


def _forward_gains(option: Option, times: Floats) -> Floats:
    gains = option.kind.side * (option.kind.combine(option.terms.forwards(times)) - option.strike)
    return option.market.discount(0, times) * gains
