"""Least squares on random features, after Herrera, Krach, Ruyssen and Teichmann (arXiv:2104.13669).

This is Longstaff and Schwartz's recursion with a neural network in place of the polynomial. The
network's hidden layer is drawn at random and never trained, so a fit is still a linear regression,
and its size does not explode with the dimension. This file standardises the inputs, hands them to
the last layer too, and fits the paths in the money. It returns the policy alone, whose value on
fresh paths is then the price.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from sparsebasket import Problem

Array = np.ndarray
BATCH = 5000  # so many paths are simulated at once
PATHS_PER_TERM = 10  # a date with fewer paths than this gets fewer units


def solve(problem: Problem, paths: int = 100_000, units: int = 20, seed: int = 0) -> Callable:
    generator = np.random.default_rng(seed)
    dates, cash = simulate(problem, paths, generator)
    # Stopping for the least payoff, which is 0 for an option, never beats holding on.
    least = min([cash.min(), *(payoffs.min() for _, _, payoffs, _ in dates)])
    fits = {}
    for time, live, payoffs, seen in reversed(dates):
        if (in_money := payoffs > least).any():
            live, payoffs, seen = live[in_money], payoffs[in_money], seen[in_money]
            fits[time] = regress(seen, cash[live], units, generator)
            cash[live] = np.where(payoffs >= fits[time](seen), payoffs, cash[live])
    mean = cash.mean()

    def policy(time: float, states: Array) -> Array:
        payoffs = discounted(problem, time, states)
        if time in fits:
            holding = fits[time](variables(problem, time, states, payoffs))
            return (payoffs > least) & (payoffs >= holding)
        return payoffs >= mean if time == 0 else np.full(len(states), time == problem.times[-1])

    return policy


def regress(
    seen: Array, targets: Array, units: int, generator: np.random.Generator
) -> Callable[[Array], Array]:
    """Return a network with a random hidden layer, whose last layer fits the targets best."""
    centre, spread = seen.mean(axis=0, dtype=float), seen.std(axis=0, dtype=float)
    spread[spread == 0] = np.inf
    units, inputs = min(units, len(seen) // PATHS_PER_TERM), seen.shape[1]
    slopes = generator.standard_normal((inputs, units)) / np.sqrt(inputs)
    offsets = generator.standard_normal(units)

    def basis(seen: Array) -> Array:
        scaled = (seen - centre) / spread
        hidden = np.maximum(scaled @ slopes + offsets, 0)
        return np.column_stack([np.ones(len(seen)), scaled, hidden])

    terms = basis(seen)
    # Units that bend at no path repeat each other. The cut-off drops the repeats.
    weights = np.linalg.pinv(terms.T @ terms, rcond=1e-11, hermitian=True) @ (targets @ terms)
    return lambda seen: basis(seen) @ weights


def simulate(
    problem: Problem, paths: int, generator: np.random.Generator
) -> tuple[list[tuple[float, Array, Array, Array]], Array]:
    """Return the dates after today that offer a choice, and what each path pays at its forced end.

    A date has its time, the numbers of the paths that may go on, their payoffs and their variables.
    All payoffs are discounted to today. The variables take 4 bytes each, for every path and date.
    """
    times = [0.0, *problem.times[problem.times > 0].tolist()]
    parts, cash = defaultdict(list), np.zeros(paths)
    for live in np.array_split(np.arange(paths), math.ceil(paths / BATCH)):
        states = np.tile(problem.start, (len(live), 1))
        for before, time in pairwise(times):
            shocks = generator.standard_normal((len(live), problem.shocks))
            states = problem.step(before, time, states, shocks)
            cash[live] = discounted(problem, time, states)
            if problem.ends is not None:
                goes_on = ~problem.ends(time, states)
                live, states = live[goes_on], states[goes_on]
            if time == times[-1] or not len(live):
                break
            parts[time].append((live, cash[live], variables(problem, time, states, cash[live])))
    dates = [
        (time, *map(np.concatenate, zip(*parts.pop(time), strict=True))) for time in sorted(parts)
    ]
    return dates, cash


def discounted(problem: Problem, time: float, states: Array) -> Array:
    return np.exp(-problem.rate * time) * problem.pays(time, states)


def variables(problem: Problem, time: float, states: Array, payoffs: Array) -> Array:
    """Return what a fit sees: the payoff, and then the problem's features or else its state."""
    seen = states if problem.features is None else problem.features(time, states)
    return np.column_stack([payoffs, seen]).astype(np.float32)
