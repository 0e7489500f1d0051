"""A hard basket's European twin serves as a control.

The *twin* is the same option, exercised only at maturity. An integral gives its price accurately.
What the grids leave out is much the same for the option as for its twin. So both are solved on the
same grids, and the twin's error is taken off the option's price.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sparsebasket.methods.grids.cost import EFFORT_BUDGET
from sparsebasket.methods.grids.integral import EuropeanIntegral
from sparsebasket.methods.grids.refinement import (
    CROSS,
    TOO_SLOW,
    Allowed,
    Estimate,
    Refinement,
    excess,
)
from sparsebasket.methods.grids.solver import Mixture, Solver
from sparsebasket.numerics.arrays import Floats

_INTEGRAL_BUDGET = EFFORT_BUDGET / 4
# The integral gets this effort, about 10 ms, when it only checks the grids.
_CHECK_EFFORT = 6e7
# The twin takes off what hides beyond the pairs of axes, so their surpluses count at face value.
_COUPLING = 1
# The two errors add in squares, so the integral may have 1/√2 of the allowed error.
_INTEGRAL_SHARE = 0.7
# From this effort on, about half a second, a crowded basket stops if it would miss the tolerance
# even with an error that fell as the square root of the effort.
_FAIR_TRY = 2e9


class Twin:
    """This finishes a plain refinement. A basket is *crowded* if many of its axes are bent."""

    def __init__(self, plain: Refinement, is_crowded: bool) -> None:
        self._plain, self._is_crowded = plain, is_crowded
        self._solver = self._european = solver = plain.solver
        if solver.option.exercise != "european":
            european = solver.option.with_exercise("european")
            self._european = Solver(european, solver.frame, solver.tolerance)
        self._integral = EuropeanIntegral(solver.option, solver.frame.loadings)

    def finish(self, allowed: Allowed) -> Estimate:
        """Go on from the plain grids, with the twin if they fall short or it shows them wrong."""
        plain = self._plain
        estimate = plain.run(allowed, budget=0)
        reachable = estimate._replace(error=self._integral.error_at(_INTEGRAL_BUDGET))
        if excess(reachable, allowed) > 1:
            estimate = self._persevere(plain, allowed)
        elif not self._is_crowded:  # the grids may get there sooner than the integral would
            needed = excess(reachable, allowed) ** 2 * _INTEGRAL_BUDGET
            estimate = plain.run(allowed, needed)
        estimate = estimate._replace(error=np.maximum(estimate.error, self._miss(plain)))
        if excess(estimate, allowed) <= max(excess(reachable, allowed), 1):
            return estimate
        if self._solver.option.exercise == "european":
            controlled = self._integrate(allowed(estimate))
        else:
            controlled = self._controlled(plain, allowed)
        return min(controlled, estimate, key=lambda each: excess(each, allowed))

    def _miss(self, refinement: Refinement) -> Floats:
        """Return a lower bound on the grids' error for the European option."""
        while self._integral.effort < _CHECK_EFFORT:
            self._integral.extend()
        (twin,) = self._twins([refinement.total_mixture([(), *refinement.combination.solved])])
        exact, error, *_ = self._integral.estimate
        return np.maximum(np.abs(exact - twin) - error, 0)

    def _controlled(self, plain: Refinement, allowed: Allowed) -> Estimate:
        """Refine the option's price less a multiple of the twin's, and add the integral back."""
        beta, first = self._beta(plain), self._integral.estimate

        def solve(mixtures: Sequence[Mixture]) -> list[Floats]:
            pairs = zip(self._solver(mixtures), self._twins(mixtures), strict=True)
            return [own + beta * (first.solution - twin) for own, twin in pairs]

        def grids_share(estimate: Estimate) -> Floats:
            return (1 - min(beta, 1) * _INTEGRAL_SHARE**2) ** 0.5 * allowed(estimate)

        directions = plain.directions._replace(coupling=min(plain.directions.coupling, _COUPLING))
        refinement = Refinement(self._solver, directions, plain.progress, solve)
        grids = self._persevere(refinement, grids_share)
        wanted = _INTEGRAL_SHARE * np.maximum(allowed(grids), grids.error / 2) / max(beta, 1)
        exact = self._integrate(wanted)
        solution = grids.solution + beta * (exact.solution - first.solution)
        return Estimate(solution, np.hypot(grids.error, beta * exact.error), "twin", grids.obstacle)

    def _beta(self, plain: Refinement) -> float:
        """Return how much of the twin's finer surpluses the option has, by least squares."""
        surpluses = [
            plain.total_mixture([index])
            for index in plain.combination.solved
            if sum(level for _, level in index) > 1 and index[0][0] >= CROSS
        ]
        own, twin = (np.array(solve(surpluses))[:, 0] for solve in (self._solver, self._twins))
        # Surpluses that are mere rounding say nothing, and leave it at 1.
        noise = (1e-9 * self._solver.option.notional) ** 2
        return float(np.clip((own @ twin + noise) / (twin @ twin + noise), 0, 1.5))

    def _twins(self, mixtures: Sequence[Mixture]) -> list[Floats]:
        """Return the twin's solutions on the same grids."""
        twins: list[Mixture] = [defaultdict(float) for _ in mixtures]
        for twin, mixture in zip(twins, mixtures, strict=True):
            for grid, weight in mixture.items():
                twin[grid._replace(dates=1)] += weight
        return self._european(twins)

    def _persevere(self, refinement: Refinement, allowed: Allowed) -> Estimate:
        """Refine for as long as the tolerance seems to be within the budget's reach."""
        budget = _FAIR_TRY if self._is_crowded else EFFORT_BUDGET
        while True:
            estimate = refinement.run(allowed, budget)
            if excess(estimate, allowed) <= 1 or budget == EFFORT_BUDGET:
                return estimate
            if excess(estimate, allowed) > (EFFORT_BUDGET / budget) ** 0.5:
                return estimate._replace(obstacle=TOO_SLOW)
            budget = min(2 * budget, EFFORT_BUDGET)

    def _integrate(self, allowed: Floats) -> Estimate:
        """Add points to the integral until its error is allowed, or its budget is spent."""
        integral = self._integral
        while np.any(integral.estimate.error > allowed) and integral.effort < _INTEGRAL_BUDGET:
            self._plain.progress(integral.effort / _INTEGRAL_BUDGET)
            integral.extend()
        return integral.estimate
