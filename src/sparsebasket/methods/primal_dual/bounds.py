"""Samples of the lower bound, the upper bound, and the value of a given policy.

Let V be the larger of the payoff and the held value, and Eₖ an unbiased estimate at date k of the
next date's V, all discounted. Then Mₖ = Σ_{j<k} (Vⱼ₊₁ − Eⱼ) is a martingale, whatever the fit. So
payoff − M at any policy's stopping time has that policy's value as its mean, which is below the
price. Its maximum over the dates has a mean above the price (Rogers, 2002; Haugh and Kogan, 2004).

Payoff − Mₖ is E₀ plus two small parts. The *misfit*, Σ_{0<j<k} (Eⱼ − heldⱼ), needs successors. The
*gain*, Σ_{0<j<k} (heldⱼ − Vⱼ) + payoffₖ − Vₖ, needs only the fit.
"""

import numpy as np

from sparsebasket.methods.primal_dual.simulation import Batch, Simulation, Walk
from sparsebasket.model.problem import Decide, payoff_today
from sparsebasket.numerics.arrays import Floats, Indices


def bounds(
    simulation: Simulation,
    batch: Batch,
    useless_payoff: float,
    policy: Decide | None,
    generator: np.random.Generator,
) -> list[float]:
    """Return one batch's means of the bounds on holding on today, and of the policy's value."""
    subject, start = simulation.subject, simulation.start[None]
    policy = policy if batch.followed else None
    today = simulation.expected(0, start, batch.pool, batch.pool, generator)[0]
    paths = batch.followed or batch.paths
    walk, at_once = simulation.walk(paths, generator, policy is not None), 0.0
    if policy is not None and subject.times is not None and subject.times[0] == 0:
        shown = walk.shown(start.repeat(paths, axis=0), np.arange(paths))
        at_once = float(policy(0.0, shown).mean())  # the share of the paths that it stops today
    asked = policy if at_once < 1 else None
    added = means_along(walk, simulation, batch, useless_payoff, asked, generator)
    means = [simulation.unit * (today + each) for each in added]
    if at_once == 1:
        means.append(payoff_today(subject))
    elif at_once:
        means[2] += at_once * (payoff_today(subject) - means[2])
    return means


def means_along(
    walk: Walk,
    simulation: Simulation,
    batch: Batch,
    useless_payoff: float,
    policy: Decide | None,
    generator: np.random.Generator,
) -> list[float]:
    """Return what the walk's paths add to E₀, for the two bounds and for any policy's value."""
    advance, shown, weights = walk
    nested, successors, pool, _ = batch
    paths = batch.followed or nested
    states = np.tile(simulation.start, (paths, 1))
    rows: Indices = np.arange(paths)  # the paths that have not ended

    # These are by path. A path that must stop keeps its sums, since its V is then its payoff.
    gains, misfits = np.zeros((2, paths))
    lower, upper = np.full(paths, np.nan), np.full(paths, -np.inf)
    followed = np.full((2, paths), np.nan)  # the gain and the misfit where the policy stops
    for k in range(1, simulation.last):
        states = advance(k - 1, states, rows)
        payoff, held = simulation.at(k, states)
        if not (is_live := held > -np.inf).all():
            states, rows = states[is_live], rows[is_live]
            payoff, held = payoff[is_live], held[is_live]
        if not len(rows):
            break
        value, discount = np.maximum(payoff, held), simulation.discounts[k]
        gain = gains[rows] + discount * (payoff - value)
        now = gain + misfits[rows]
        lower[rows] = np.where(np.isnan(lower[rows]) & (payoff > held), now, lower[rows])
        upper[rows] = np.maximum(upper[rows], np.where(payoff > useless_payoff, now, -np.inf))
        if policy is not None and len(asked := np.flatnonzero(np.isnan(followed[0, rows]))):
            stops = asked[policy(float(simulation.times[k]), shown(states[asked], rows[asked]))]
            followed[:, rows[stops]] = gain[stops], misfits[rows[stops]]

        gains[rows] += discount * (held - value)
        if count := np.searchsorted(rows, nested):
            expected = simulation.expected(k, states[:count], successors, pool, generator)
            misfits[rows[:count]] += discount * (expected - held[:count])

    def mean(values: Floats, count: int = nested) -> float:
        return float((weights * values)[:count].mean())

    last = gains + misfits
    means = [mean(np.where(np.isnan(lower), last, lower)), mean(np.maximum(upper, last))]
    if policy is None:
        return means
    gain, misfit = np.where(np.isnan(followed), [gains, misfits], followed)
    return [*means, mean(gain, paths) + mean(misfit)]
