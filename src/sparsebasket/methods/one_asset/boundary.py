"""The reference values an American put by the integral equation of its exercise boundary.

The boundary is found by the fixed-point iteration of Andersen, Lake and Offengenden (J. Comput.
Finance 20, 2016), in its form that matches values. It needs a put with one boundary.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from sparsebasket.methods.one_asset.put import Put
from sparsebasket.numerics.arrays import Floats

_ITERATIONS = 400


def has_one_boundary(put: Put) -> bool:
    return put.rate > 0 or (put.rate == 0 and put.dividend < 0)


def american_value(put: Put, nodes: int) -> Floats:
    """Return the price, and its slope in the logarithm of the spot."""
    boundary = _boundary(put, nodes)
    if put.spot <= boundary(np.array(put.maturity)):
        return np.array([put.strike - put.spot, -put.spot])
    # The integrand has a layer at today's end, which is thin if the spot is near the boundary.
    fractions, weights = _rule(8 * nodes)
    waits, weights = put.maturity * fractions**2, put.maturity * 2 * fractions * weights
    lower, upper = put.scores(put.spot / boundary(put.maturity - waits), waits)
    interest = put.rate * put.strike * np.exp(-put.rate * waits) * weights
    dividends = put.dividend * put.spot * np.exp(-put.dividend * waits) * weights
    densities = interest * np.exp(-(lower**2) / 2) - dividends * np.exp(-(upper**2) / 2)
    edge = np.sum(densities / (put.volatility * np.sqrt(2 * np.pi * waits)))
    last, last_upper = put.scores(put.spot / put.strike, put.maturity)
    cash = put.strike * np.exp(-put.rate * put.maturity) * ndtr(-last) + interest @ ndtr(-lower)
    shares = put.spot * np.exp(-put.dividend * put.maturity) * ndtr(-last_upper)
    shares += dividends @ ndtr(-upper)
    return np.array([cash - shares, -shares - edge])


def _boundary(put: Put, nodes: int) -> Callable[[Floats], Floats]:
    """Return the boundary as a function of the time left.

    The square of the boundary's logarithm is a polynomial in the fourth root of that time.
    """
    start = put.strike * (put.rate / put.dividend if put.dividend > put.rate else 1)
    places = -np.cos(np.pi * np.arange(nodes + 1) / nodes)
    analysis = np.linalg.inv(chebvander(places, nodes))[:, 1:]  # at maturity it is zero
    left = put.maturity * ((1 + places[1:]) / 2) ** 4

    def interpolation(times: Floats) -> Floats:
        return chebvander(2 * (times / put.maturity) ** 0.25 - 1, nodes) @ analysis

    def from_squares(squares: Floats) -> Floats:
        return start * np.exp(-np.sqrt(np.maximum(squares, 0)))

    fractions, weights = _rule(2 * nodes)
    waits = left[:, None] * fractions
    later = interpolation(left[:, None] - waits)
    rates = (put.rate, put.dividend)
    flows = [rate * np.exp(-rate * waits) * left[:, None] * weights for rate in rates]
    squares = np.minimum(put.volatility**2 * left, 0.01)
    for _ in range(_ITERATIONS):
        levels = from_squares(squares)
        ends = put.scores(levels / put.strike, left)
        during = put.scores(levels[:, None] / from_squares(later @ squares), waits)
        cash, shares = (
            np.exp(-rate * left) * ndtr(end) + np.sum(flow * ndtr(score), axis=1)
            for rate, end, flow, score in zip(rates, ends, flows, during, strict=True)
        )
        ratios = put.strike / start * cash / np.maximum(shares, 1e-300)
        squares, before = np.log(np.clip(ratios, 1e-100, 1)) ** 2, squares
        if np.abs(np.sqrt(squares) - np.sqrt(before)).max() < 1e-9:
            break
    return lambda times: from_squares(interpolation(np.maximum(times, 0)) @ squares)


def _rule(count: int) -> tuple[Floats, Floats]:
    """Return Gauss's rule on [0, 1], crowded to both ends, where the integrands have roots."""
    points, weights = leggauss(count)
    angles = np.pi / 4 * (1 + points)
    return np.sin(angles) ** 2, np.pi / 4 * weights * np.sin(2 * angles)
