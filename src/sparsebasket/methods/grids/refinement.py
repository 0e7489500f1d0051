"""A refinement chooses the grids to solve. It knows the directions in which they can grow."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.grids.american import mixture
from sparsebasket.methods.grids.combination import Combination, Index, surplus_corners
from sparsebasket.methods.grids.cost import EFFORT_BUDGET
from sparsebasket.methods.grids.solver import Mixture, Solver
from sparsebasket.model.valuation import Progress
from sparsebasket.numerics.arrays import Floats

# These are the directions. The n-th group of cross axes is CROSS + n.
FINENESS, DATES, CROSS = range(3)

# These are the reasons for which a refinement can stop short, as a warning words them.
SPENT = "the work budget ran out"
FINEST = "the grids reached their finest level"
TOO_SLOW = "the grids, converging too slowly for the work budget, stopped"


class Estimate(NamedTuple):
    solution: Floats
    error: Floats
    route: str = "grids"
    obstacle: str = SPENT  # why the error is no smaller, if it is too large


# This gives the error that each entry of an estimate may have.
Allowed = Callable[[Estimate], Floats]


def excess(estimate: Estimate, allowed: Allowed) -> float:
    """Return the largest error, as a multiple of what is allowed."""
    return float(np.max(estimate.error / allowed(estimate)))


class Directions(NamedTuple):
    """These say how a method's cross axes grow, and how far their surpluses can be trusted."""

    groups: list[tuple[int, ...]]  # of cross axes that grow together
    coupling: float = 1.0  # see `Combination`
    probed_level: int = 2  # to which each group is solved alone, however little it seems to matter
    with_dates: tuple[int, ...] = ()  # cross axes that are in no group, and grow with the dates
    first_level: int = 0  # of the cross axes; at 0 an axis is left out
    first_fineness: int = 0


class Refinement:
    """A refinement is a combination of one solver's grids, which grows until it is good enough.

    `solve` stands in for the solver's own call, if its solutions are to be changed.
    """

    def __init__(
        self,
        solver: Solver,
        directions: Directions,
        progress: Progress,
        solve: Callable[[Sequence[Mixture]], list[Floats]] | None = None,
    ) -> None:
        self.solver, self.directions, self.progress = solver, directions, progress
        self.grids = cache(self.grids)  # type: ignore[method-assign]

        def solutions(indices: list[Index]) -> list[Floats]:
            progress(solver.effort / EFFORT_BUDGET)
            return (solve or solver)([self.grids(index) for index in indices])

        probes = {FINENESS: 2}
        probes |= {CROSS + n: directions.probed_level for n in range(len(directions.groups))}
        if solver.option.exercise == "american":
            probes[DATES] = 2
        coupling = directions.coupling
        if solver.borrows:  # then the fine axis's error grows with the dates
            coupling = max(coupling, 1)
        self.combination = Combination(
            solutions,
            lambda index: solver.effort_of(self.grids(index)),
            probes,
            coupling,
            slow=None if directions.with_dates else DATES,
        )

    def grids(self, index: Index) -> Mixture:
        """Return the grids whose solutions add up to the one at this index."""
        levels, directions = dict(index), self.directions
        fineness, dates = directions.first_fineness + levels.pop(FINENESS, 0), levels.pop(DATES, 0)
        groups, first = directions.groups, directions.first_level
        present = range(len(groups)) if first else [each - CROSS for each in levels]
        cross = [(axis, first + levels.get(CROSS + n, 0)) for n in present for axis in groups[n]]
        cross += [(axis, first + dates) for axis in directions.with_dates]
        return mixture(
            self.solver.option, self.solver.frame.first_dates << dates, fineness, tuple(cross)
        )

    def total_mixture(self, indices: Iterable[Index]) -> Mixture:
        """Return the grids whose solutions add up to these indices' surpluses."""
        total: Mixture = defaultdict(float)
        for index in indices:
            for corner, sign in surplus_corners(index):
                for grid, weight in self.grids(corner).items():
                    total[grid] += sign * weight
        return total

    def run(self, allowed: Allowed, budget: float = EFFORT_BUDGET) -> Estimate:
        """Refine until the error is allowed, or until no step is left within the budget."""
        combination = self.combination
        while True:
            estimate = Estimate(combination.total.copy(), combination.error.copy())
            limits = allowed(estimate)
            if np.all(estimate.error <= limits):
                return estimate
            if not combination.refine_best(limits, budget - self.solver.effort):
                is_finest = np.isinf(combination.effort_at_worst(limits))
                return estimate._replace(obstacle=FINEST if is_finest else SPENT)
