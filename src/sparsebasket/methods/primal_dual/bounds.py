"""Samples of the lower and the upper bound.

With V = max(payoff, fitted continuation value) and Eₖ an unbiased estimate of the next date's V,
Mₖ = Σ_{j<k} (Vⱼ₊₁ − Eⱼ) is a martingale, all discounted. So payoff − M at the fitted stopping time
has a mean below the price, and its maximum over the dates a mean above it (Rogers, 2002; Haugh and
Kogan, 2004). As payoff − Mₖ = E₀ + Σ_{0<j<k} (Eⱼ − Vⱼ) + payoff − Vₖ, a good fit has little noise.
"""

from typing import NamedTuple

import numpy as np

from sparsebasket.methods.primal_dual.value_function import ValueFunction


class Batch(NamedTuple):
    """Its paths share their successors, so only whole batches are independent."""

    paths: int
    successors: int  # of one state; noise in their mean raises the upper bound
    pool: int  # of all the paths


def bounds(
    values: ValueFunction, batch: Batch, generator: np.random.Generator
) -> tuple[float, float]:
    """One batch's means, for the value of holding on today."""
    process, (paths, successors, pool) = values.process, batch
    states = np.tile(process.start, (paths, 1))
    carried = np.repeat(values.expected(0, states[:1], pool, pool, generator), paths)
    stopped, best = np.full(paths, np.nan), np.full(paths, -np.inf)
    for k in range(1, process.last):
        states += process.moves(k - 1, process.noise(paths, generator))
        payoff, held = values.at(k, states)
        value = np.maximum(payoff, held)
        now = carried + process.discounts[k] * (payoff - value)  # the payoff, less M
        stopped = np.where(np.isnan(stopped) & (payoff > held), now, stopped)
        best = np.where(payoff > 0, np.maximum(best, now), best)  # no one exercises for nothing
        expected = values.expected(k, states, successors, pool, generator)
        carried += process.discounts[k] * (expected - value)
    lower = np.where(np.isnan(stopped), carried, stopped)  # at maturity, V is the payoff
    return float(lower.mean()), float(np.maximum(best, carried).mean())
