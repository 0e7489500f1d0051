"""A payoff on one lognormal quantity reduces to a put on one asset."""

from dataclasses import dataclass

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import PUT
from sparsebasket.numerics.arrays import Floats


@dataclass(frozen=True)
class Put:
    spot: float
    strike: float
    maturity: float
    rate: float
    dividend: float
    volatility: float

    def scores(self, ratios: Floats | float, times: Floats | float) -> tuple[Floats, Floats]:
        """Return Black and Scholes's d₂ and d₁, at these ratios of a price to a strike."""
        spread = self.volatility * np.sqrt(times)
        lower = (np.log(ratios) + (self.rate - self.dividend) * times) / spread - spread / 2
        return lower, lower + spread


def is_put(option: Option) -> bool:
    return bool(option.kind.side * option.terms.signs[0] == PUT)


def reduce_to_put(option: Option) -> Put:
    """Return the put of equal value in a constant market.

    A product Π Sᵢ^wᵢ is lognormal. A call is a put whose spot and strike have changed places, and
    likewise its rate and dividend.
    """
    spot, strike = abs(float(option.terms.today[0])), abs(option.strike)
    volatility = float(np.sqrt(option.terms.mean_covariance[0, 0]))
    dividend = option.rate - float(option.terms.mean_growth[0])
    if is_put(option):
        return Put(spot, strike, option.maturity, option.rate, dividend, volatility)
    return Put(strike, spot, option.maturity, dividend, option.rate, volatility)
