"""A payoff's terms, and how the market moves them. `payoffs.py` defines a term."""

from functools import cached_property

import numpy as np

from sparsebasket.model.contract import Contract, are_single_assets
from sparsebasket.model.market import Market, Times
from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats


class Terms:
    """Term i is signs[i] · exp(log_start[i] + exponents[i] · ln(S/S0)), and so is lognormal.

    Like the market's drift, the growth and the variance here leave cash dividends out.
    """

    def __init__(self, contract: Contract, market: Market) -> None:
        self._market = market
        # An option that ends today has no life to average over, so it takes a first instant.
        self._life = contract.maturity or 2.0**-100
        self._coefficients, self.exponents = contract.kind.terms(contract.weights)
        self.signs = np.sign(self._coefficients)
        self.log_start = portable.log(np.abs(self._coefficients))
        self.log_start += portable.dot(self.exponents, portable.log(market.spot))

    @cached_property
    def today(self) -> Floats:
        """These are today's values, with their signs. A single asset's value is not rounded."""
        plain = self._coefficients * (self.exponents @ self._market.spot)
        if are_single_assets(self.exponents):
            return plain
        return self.signs * portable.exp(self.log_start)

    @cached_property
    def variances(self) -> Floats:
        """These are the yearly variances of the terms' logarithms, by piece of time and term."""
        exposures = self.exponents * self._market.volatilities[:, None]
        return np.maximum((exposures @ self._market.correlation * exposures).sum(axis=-1), 0)

    @cached_property
    def largest_variance(self) -> float:
        """This is the largest variance that a term's logarithm has at maturity."""
        return max((self._market.durations(0, self._life) @ self.variances).tolist())

    @cached_property
    def growths(self) -> Floats:
        """These are the yearly rates at which the expectations grow, by piece of time and term."""
        return self._market.drifts @ self.exponents.T + self.variances / 2

    def growth(self, start: Times, end: Times) -> Floats:
        """Return how much the logarithm of each term's expectation grows from start to end."""
        return self._market.durations(start, end) @ self.growths

    def covariance(self, start: float, end: float) -> Floats:
        """Return the covariance of the change in the terms' logarithms from start to end."""
        return self.exponents @ self._market.covariance(start, end) @ self.exponents.T

    def forwards(self, times: Times) -> Floats:
        """Return the terms' expectations at these times, with the terms as a last axis.

        With cash dividends they are exact only if the assets that pay have no volatility.
        """
        forwards = self.today * np.exp(self.growth(0, times))
        if self._market.cash_dividends:
            forwards *= np.prod(self._market.kept_parts(times)[..., None, :] ** self.exponents, -1)
        return forwards

    @cached_property
    def mean_growth(self) -> Floats:
        """This is the yearly growth, averaged over the option's life."""
        return self.growth(0, self._life) / self._life

    @cached_property
    def mean_covariance(self) -> Floats:
        """This is the yearly covariance, averaged over the option's life."""
        return self.covariance(0, self._life) / self._life

    def delta(self, slopes: Floats) -> Floats:
        """Turn slopes in the terms' logarithms into slopes in the spots."""
        return slopes @ self.exponents / self._market.spot

    @cached_property
    def delta_scale(self) -> Floats:
        """A delta's error is relative to this: the basket's gain from a unit of a typical spot."""
        exposure = np.abs(self.delta(np.abs(self.today)))
        return np.maximum(exposure, min(exposure.sum(), 1))
