"""These functions turn what methods know, the slopes in the terms' logarithms, into Greeks."""

from bisect import bisect_right
from typing import Any

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.valuation import PRICE_FLOOR, Greeks
from sparsebasket.numerics.arrays import Floats

# Each Greek is held to this part of its largest entry.
GREEK_TOLERANCE = 0.01
# A Greek near zero is held to the error allowed at this part of its natural size.
_FLOOR = 0.01


def spot_gamma(option: Option, slopes: Floats, curvatures: Floats) -> Floats:
    """Return gamma, from the first and second derivatives in the terms' logarithms."""
    exponents = option.terms.exponents
    in_logs = exponents.T @ (curvatures + curvatures.T) @ exponents / 2
    return (in_logs - np.diag(slopes @ exponents)) / (option.spot[:, None] * option.spot)


def rho_from(option: Option, timed_slopes: Floats, timed_price: float) -> float:
    """Return rho, from a price and slopes that weigh each payment by its time."""
    return float(timed_slopes @ option.terms.exponents.sum(axis=1) - timed_price)


def theta_by_the_pde(option: Option, price: float, delta: Floats, gamma: Floats) -> float:
    """Return theta from Black and Scholes's equation, which holds between exercise dates."""
    market = option.market  # its first piece holds today
    moves = market.volatilities[0] * market.spot
    drift = (market.rates[0] - market.dividends[0]) * market.spot @ delta
    diffusion = moves @ (market.correlation * gamma) @ moves / 2
    return float(market.rates[0] * price - drift - diffusion)


def greeks_of_exercise(option: Option, time: float = 0.0) -> Greeks:
    """Return the Greeks of an option that is exercised at this time, whatever happens until then.

    The payoff depends on the spots only through the parts that the cash dividends leave.
    """
    market, terms = option.market, option.terms
    payoff, slopes = option.contract.exercise_value(terms.forwards(time))
    discount = float(market.discount(0, time))
    price, slopes, curvatures = discount * payoff, discount * slopes, discount * np.diag(slopes)
    paid = [each for each in market.cash_dividends if each.time <= time]
    corners = np.array(
        [0, option.maturity, *market.breaks, *(d.time for d in market.cash_dividends)]
    )
    if option.exercise == "american" and np.abs(corners - time).min() > 1e-12 * option.maturity:
        piece = bisect_right(market.breaks, time)
        gains = terms.growths[piece] - market.rates[piece]
        if (bend := slopes @ gains**2 + market.rates[piece] ** 2 * (price - slopes.sum())) < 0:
            curvatures -= np.outer(slopes * gains, slopes * gains) / bend  # the best time moves too

    kept = market.kept_parts(time)
    stretch = 1 / np.where(kept, kept, np.inf)
    exposures = slopes @ terms.exponents
    rho = rho_from(option, time * slopes, time * price)
    theta = market.rates[0] * price - slopes @ terms.growths[0]
    for each in paid:  # a dividend takes less of today's spot if the spot grows more until then
        worth = exposures[each.asset] * stretch[each.asset] * market.part_paid(each)
        rho += worth * each.time
        theta -= worth * (market.rates[0] - market.dividends[0, each.asset])
    return Greeks(
        gamma=spot_gamma(option, slopes, curvatures) * np.outer(stretch, stretch),
        # Volatilities that cancel in a product still lower its growth.
        vega=-exposures * (market.durations(0, time) @ market.volatilities),
        rho=float(rho),
        theta=float(theta) if time or not option.contract.counts_today else 0.0,
    )


def greek_floors(price: Any, notional: Any, spot: Any, life: Any) -> tuple[Any, ...]:
    """Return the least that the errors of gamma, vega, rho and theta are relative to.

    The arguments are numbers, or arrays with an entry for each of many options.
    """
    size = _FLOOR * np.maximum(price, PRICE_FLOOR * notional)
    return size / spot**2, size * life**0.5, size * life, size / life


def greek_scales(option: Option, price: float, flat: Floats) -> Floats:
    """Return what an error in each entry of the flattened Greeks is relative to."""
    floors = greek_floors(price, option.notional, max(option.spot.tolist()), option.maturity)
    scales = np.maximum(_largest(np.abs(flat), option.assets), floors)
    return scales.repeat([option.assets**2, option.assets, 1, 1])


def shortfall(option: Option, price: float, flat: Floats, errors: Floats) -> tuple[str, ...]:
    """Return a warning, if any Greek's error is beyond the tolerance."""
    reached = _largest(errors / greek_scales(option, price, flat), option.assets).tolist()
    missed = [
        f"{part:.1%} in {name}"
        for name, part in zip(Greeks._fields, reached, strict=True)
        if part > GREEK_TOLERANCE
    ]
    start = f"the Greeks did not all reach {GREEK_TOLERANCE:.0%} of their largest entry"
    return (f"{start}: the error is about {', '.join(missed)}",) if missed else ()


def _largest(flat: Floats, assets: int) -> Floats:
    """Return the largest entry of each Greek."""
    return np.maximum.reduceat(flat, [0, assets**2, len(flat) - 2, len(flat) - 1])
