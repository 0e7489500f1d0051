"""Least-squares Monte Carlo, after Longstaff and Schwartz (Rev. Financ. Stud. 14, 2001).

Going back from the last date, the method regresses the later cash flows of the paths in the money
on a polynomial, and stops a path where its payoff beats that fit. As in their paper, the same paths
give the fits and the price. The bench scores the policy on fresh paths.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations_with_replacement, pairwise

import numpy as np

from sparsebasket import Problem

Array = np.ndarray
BATCH = 5000  # so many paths are simulated at once
LEADING = 6  # so many variables enter products and powers, and the rest enter linearly
PATHS_PER_TERM = 10  # a date with fewer paths than this gets a lower degree


def solve(problem: Problem, paths: int = 50_000, degree: int = 3, seed: int = 0) -> dict:
    dates, cash = simulate(problem, paths, np.random.default_rng(seed))
    # Stopping for the least payoff, which is 0 for an option, never beats holding on.
    least = min([cash.min(), *(payoffs.min() for _, _, payoffs, _ in dates)])
    fits = {}
    for time, live, payoffs, seen in reversed(dates):
        if (in_money := payoffs > least).any():
            live, payoffs, seen = live[in_money], payoffs[in_money], seen[in_money]
            fits[time] = regress(seen, cash[live], degree)
            cash[live] = np.where(payoffs >= fits[time](seen), payoffs, cash[live])
    mean = cash.mean()

    def policy(time: float, states: Array) -> Array:
        payoffs = discounted(problem, time, states)
        if time in fits:
            holding = fits[time](variables(problem, time, states, payoffs))
            return (payoffs > least) & (payoffs >= holding)
        return payoffs >= mean if time == 0 else np.full(len(states), time == problem.times[-1])

    return {
        "price": price_today(problem, mean),
        "policy": policy,
        "error_estimate": 2 * cash.std() / np.sqrt(paths),  # of the sampling, and not of the fits
        "work": paths * np.count_nonzero(problem.times),
    }


def regress(seen: Array, targets: Array, degree: int) -> Callable[[Array], Array]:
    """Return the polynomial in the variables that fits the targets best, by least squares."""
    centre, spread = seen.mean(axis=0, dtype=float), seen.std(axis=0, dtype=float)
    spread[spread == 0] = np.inf
    leading = min(seen.shape[1], LEADING)
    while degree > 1 and PATHS_PER_TERM * math.comb(leading + degree, degree) > len(seen):
        degree -= 1

    def basis(seen: Array) -> Array:
        rows = np.ascontiguousarray(((seen - centre) / spread).T)
        products = {(): np.ones(len(seen))}
        for power in range(1, degree + 1):
            for factors in combinations_with_replacement(range(leading), power):
                products[factors] = products[factors[:-1]] * rows[factors[-1]]
        return np.array([*products.values(), *rows[leading:]])

    terms = basis(seen)
    # The payoff often repeats a variable. The cut-off drops what only their rounding tells apart.
    weights = np.linalg.pinv(terms @ terms.T, rcond=1e-11, hermitian=True) @ (terms @ targets)
    return lambda seen: weights @ basis(seen)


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


def price_today(problem: Problem, holding: float) -> float:
    """Return the worth of holding on, or today's payoff if stopping now is forced or is better."""
    if problem.times[0] > 0:
        return holding
    start = problem.start[None]
    payoff = problem.pays(0.0, start)[0]
    is_forced = len(problem.times) == 1 or (problem.ends and problem.ends(0.0, start)[0])
    return payoff if is_forced else max(payoff, holding)
