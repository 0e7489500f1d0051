"""Which grids to solve: the directions in which they can grow, and when to stop."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.grids.accuracy import EFFORT_BUDGET, Allowed, Estimate
from sparsebasket.methods.grids.american import mixture
from sparsebasket.methods.grids.combination import Combination, Decay, Index, surplus_corners
from sparsebasket.methods.grids.solver import Mixture, Solver
from sparsebasket.model.valuation import Progress
from sparsebasket.numerics.arrays import Floats

# The directions. The n-th group of cross axes is CROSS + n.
FINENESS, DATES, CROSS = range(3)
# benchmarks/accuracy.py scores the estimates that these give.
_FINENESS_DECAY, _DATES_DECAY = (0.05,), (0.7,)
# A price this near to the payoff has its spot near the exercise boundary.
_NEAR_EXERCISE = 0.005


class Directions(NamedTuple):
    groups: list[tuple[int, ...]]  # of cross axes that grow together
    decay: Decay  # of each group's surpluses
    coupling: float  # see `Combination`
    probed_level: int = 2  # to which each group is solved alone, however little it seems to matter
    first_level: int = 0  # of the cross axes; at 0 an axis is left out
    first_dates_level: int = 0


class Refinement:
    """`solve` stands in for the solver's own call, if its solutions are to be changed."""

    def __init__(
        self,
        solver: Solver,
        directions: Directions,
        progress: Progress,
        solve: Callable[[Sequence[Mixture]], list[Floats]] | None = None,
    ) -> None:
        self._solver, self._directions = solver, directions
        self.grids = cache(self.grids)  # type: ignore[method-assign]

        def solutions(indices: list[Index]) -> list[Floats]:
            progress(solver.effort / EFFORT_BUDGET)
            return (solve or solver)([self.grids(index) for index in indices])

        option, coupling = solver.option, directions.coupling
        decay: dict[int, Decay] = {FINENESS: _FINENESS_DECAY}
        decay |= {CROSS + n: directions.decay for n in range(len(directions.groups))}
        probes = {each: directions.probed_level for each in decay if each >= CROSS}
        if option.exercise == "american":
            decay[DATES], probes[DATES] = _DATES_DECAY, solver.frame.probed_dates
            # There the deltas have a kink, which each direction moves for the others.
            if solutions([()])[0][0] < (1 + _NEAR_EXERCISE) * option.value_today[0]:
                coupling = max(coupling, 1)
        self.combination = Combination(
            solutions, lambda index: solver.effort_of(self.grids(index)), decay, coupling, probes
        )

    def grids(self, index: Index) -> Mixture:
        levels, (groups, *_, first, first_dates) = dict(index), self._directions
        fineness, dates_level = levels.pop(FINENESS, 0), first_dates + levels.pop(DATES, 0)
        present = range(len(groups)) if first else [each - CROSS for each in levels]
        cross = tuple(
            (axis, first + levels.get(CROSS + n, 0)) for n in present for axis in groups[n]
        )
        return mixture(self._solver.option, dates_level, fineness, cross)

    def total_mixture(self, indices: Iterable[Index]) -> Mixture:
        """The grids whose solutions add up to these indices' surpluses."""
        total: Mixture = defaultdict(float)
        for index in indices:
            for corner, sign in surplus_corners(index):
                for grid, weight in self.grids(corner).items():
                    total[grid] += sign * weight
        return total

    def run(self, allowed: Allowed, budget: float = EFFORT_BUDGET) -> Estimate:
        """Until the error is allowed, or the next step would take the solver past the budget."""
        while True:
            estimate = Estimate(self.combination.total.copy(), self.combination.error.copy())
            limits = allowed(estimate)
            if np.all(estimate.error <= limits):
                return estimate
            if not self.combination.refine_best(limits, budget - self._solver.effort):
                return estimate
