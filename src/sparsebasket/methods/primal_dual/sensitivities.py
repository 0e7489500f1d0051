"""The deltas and the Greeks, from paths that stop by the fitted rule.

The best stopping time may be held fixed in a first derivative, so those are pathwise. Gamma weighs
the pathwise slopes with the score of the first step.
"""

from typing import NamedTuple

import numpy as np

from sparsebasket.methods.primal_dual.value_function import ValueFunction
from sparsebasket.model.greeks import rho_from, spot_gamma, theta_by_the_pde
from sparsebasket.model.valuation import Greeks
from sparsebasket.numerics.arrays import Floats, Singles

# A score needs noise in every direction, so the first step has at least this part of the most.
_LEAST_VARIANCE = 1e-3


class Stops(NamedTuple):
    """By path. What it pays is discounted."""

    times: Floats
    states: Singles
    payoffs: Floats
    slopes: Singles  # in the terms' logarithms


def deltas(values: ValueFunction, paths: int, generator: np.random.Generator) -> Floats:
    option = values.process.option
    first = values.process.noise(paths // 2, generator)
    slopes = _stops(values, first, generator).slopes.mean(axis=0, dtype=float)
    return option.notional * option.terms.delta(slopes)


class GreekSampler:
    def __init__(self, values: ValueFunction, price: float) -> None:
        self._values, self._price, option = values, price, values.process.option
        variances, vectors = np.linalg.eigh(option.terms.mean_covariance)
        roots = np.sqrt(np.maximum(variances, _LEAST_VARIANCE * variances[-1]))
        self._root = (vectors * roots @ vectors.T).astype(np.float32)
        self._inverse_root = vectors / roots @ vectors.T
        # Each asset's Brownian motion, as far as the terms tell it.
        self._with_terms = option.correlation * option.volatility @ option.terms.exponents.T
        self._motions = self._with_terms @ np.linalg.pinv(option.terms.mean_covariance, 1e-10, True)

    def __call__(self, paths: int, generator: np.random.Generator) -> Floats:
        """The Greeks, flattened."""
        process, option = self._values.process, self._values.process.option
        draws = generator.standard_normal((paths // 2, len(self._root)), dtype=np.float32)
        times, states, payoffs, each = _stops(self._values, draws @ self._root, generator)
        each *= option.notional / paths
        slopes, timed = each.sum(axis=0, dtype=float), times @ each

        scores = np.subtract(*np.split(each, 2)).T @ draws @ self._inverse_root
        gamma = spot_gamma(option, slopes, scores / np.sqrt(process.steps[0]))

        noises = states - process.start - np.outer(times, process.drift)
        by_asset = (self._motions @ (noises.T @ each)).T - np.outer(timed, option.volatility)
        vega = np.sum(option.terms.exponents * by_asset, axis=0)
        rho = rho_from(option, timed, option.notional * float(times @ payoffs) / paths)
        theta = theta_by_the_pde(option, self._price, option.terms.delta(slopes), gamma)
        return Greeks(gamma, vega, rho, theta).flat()


def _stops(values: ValueFunction, first: Singles, generator: np.random.Generator) -> Stops:
    """Paths come in pairs, with opposite first steps and the same later ones."""
    process, pairs = values.process, len(first)
    states = process.start + process.moves(0, np.concatenate([first, -first]))
    ends, dates, alive = np.empty_like(states), np.empty(2 * pairs, int), np.arange(2 * pairs)
    for k in range(1, process.last + 1):
        payoff, held = values.at(k, states)
        ends[alive], dates[alive] = states, k
        alive, states = alive[payoff <= held], states[payoff <= held]
        if k == process.last or not len(alive):
            break
        states += process.moves(k, process.noise(pairs, generator))[alive % pairs]

    option = process.option
    terms: Singles = option.terms.signs.astype(np.float32) * np.exp(ends)
    level = option.kind.combine(terms)
    gains = option.kind.side * (level - option.strike / option.notional)
    if not option.kind.is_basket:
        leads = np.abs(terms - level[:, None]) <= 1e-6 * level[:, None]  # identical terms share
        terms *= leads / leads.sum(axis=1, keepdims=True, dtype=np.float32)
    discounts = process.discounts[dates] * (gains > 0)
    terms *= (option.kind.side * discounts).astype(np.float32)[:, None]
    return Stops(process.times[dates], ends, discounts * gains, terms)
