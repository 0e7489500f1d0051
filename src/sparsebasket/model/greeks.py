"""The Greeks from what the methods know: sensitivities to the logarithms of the payoff's terms."""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Greeks, price_scale
from sparsebasket.numerics.arrays import Floats

# Each Greek is held to this part of its largest entry.
GREEK_TOLERANCE = 0.01
# A Greek near zero is held to the error allowed at this part of its natural size.
_FLOOR = 0.01


def spot_gamma(option: Option, slopes: Floats, curvatures: Floats) -> Floats:
    """From the first and second derivatives in the terms' logarithms."""
    exponents = option.terms.exponents
    in_logs = exponents.T @ (curvatures + curvatures.T) @ exponents / 2
    return (in_logs - np.diag(slopes @ exponents)) / np.outer(option.spot, option.spot)


def rho_from(option: Option, timed_slopes: Floats, timed_price: float) -> float:
    """The arguments weigh what is paid by the time at which it is."""
    return float(timed_slopes @ option.terms.exponents.sum(axis=1) - timed_price)


def theta_by_the_pde(option: Option, price: float, delta: Floats, gamma: Floats) -> float:
    """Between exercise dates the price obeys the equation of Black and Scholes."""
    market = option.market  # its first piece holds today
    moves = market.volatilities[0] * market.spot
    drift = (market.rates[0] - market.dividends[0]) * market.spot @ delta
    diffusion = moves @ (market.correlation * gamma) @ moves / 2
    return float(market.rates[0] * price - drift - diffusion)


def theta_by_scaling(
    option: Option, timed_slopes: Floats, timed_price: float, vega: Floats
) -> float:
    """An American option depends on its maturity only through rT, δT and σ²T.

    Near the exercise boundary the terms of the PDE cancel, and these do not.
    """
    carry = timed_slopes @ option.terms.exponents @ (option.rate - option.dividend)
    return (
        -float(carry - option.rate * timed_price + option.volatility @ vega / 2) / option.maturity
    )


def greeks_of_exercise(option: Option, time: float = 0.0) -> Greeks:
    """If it is exercised at this time, whatever happens until then."""
    payoff, slopes = option.contract.exercise_value(option.terms.forwards(time))
    discount = float(option.market.discount(0, time))
    price, slopes, curvatures = discount * payoff, discount * slopes, discount * np.diag(slopes)
    gains = option.terms.mean_growth - option.rate
    bend = slopes @ gains**2 + option.rate**2 * (price - slopes.sum())
    if option.exercise == "american" and 0 < time < option.maturity and bend < 0:
        curvatures -= np.outer(slopes * gains, slopes * gains) / bend  # the best time moves too
    theta = (
        option.rate * price - slopes @ option.terms.mean_growth
        if time or not option.contract.counts_today
        else 0
    )
    rho = rho_from(option, time * slopes, time * price)
    return Greeks(
        spot_gamma(option, slopes, curvatures), np.zeros(option.assets), rho, float(theta)
    )


def greek_scales(option: Option, price: float, flat: Floats) -> Floats:
    """What an error in each entry of the flattened Greeks is relative to."""
    size, time = _FLOOR * price_scale(price, option.notional), option.maturity
    floors = (size / option.spot.max() ** 2, size * np.sqrt(time), size * time, size / time)
    parts = zip(_by_greek(flat, option.assets), floors, strict=True)
    return np.concatenate([np.full(len(each), max(np.abs(each).max(), low)) for each, low in parts])


def shortfall(option: Option, price: float, flat: Floats, errors: Floats) -> tuple[str, ...]:
    """A warning, if any Greek's error is beyond the tolerance."""
    reached = map(np.max, _by_greek(errors / greek_scales(option, price, flat), option.assets))
    missed = [
        f"{part:.1%} in {name}"
        for name, part in zip(Greeks._fields, reached, strict=True)
        if part > GREEK_TOLERANCE
    ]
    start = f"the Greeks did not all reach {GREEK_TOLERANCE:.0%} of their largest entry"
    return (f"{start}: the error is about {', '.join(missed)}",) if missed else ()


def _by_greek(flat: Floats, assets: int) -> list[Floats]:
    return np.split(flat, [assets**2, -2, -1])
