"""A hard basket's European twin, as a control.

What the grids leave out is much the same for the option as for its twin. So both are solved on the
same grids, and the twin's error, known from its integral, is taken off the option's price.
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
# What the integral gets when it only checks the grids.
_CHECK_EFFORT = 6e7
# Of what the grids miss for the twin, the part that may be otherwise for the option.
_UNLIKENESS = 0.05
# The part of the allowed error that the integral may have, where the grids need the rest.
_INTEGRAL_SHARE = 0.7
# From this effort on, a crowded basket stops if even a rate of 1/2 would not get it there.
_FAIR_TRY = 2e9


class Twin:
    def __init__(self, plain: Refinement, is_crowded: bool) -> None:
        self._plain, self._is_crowded = plain, is_crowded
        self._solver = self._european = solver = plain.solver
        if solver.option.exercise != "european":
            european = solver.option.with_exercise("european")
            self._european = Solver(european, solver.frame, solver.tolerance)
        self._integral = EuropeanIntegral(solver.option, solver.frame.loadings)

    def finish(self, allowed: Allowed) -> Estimate:
        """Go on from these grids, with the twin if they fall short or if it shows them wrong."""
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
        """The least by which these grids are off for the twin."""
        while self._integral.effort < _CHECK_EFFORT:
            self._integral.extend()
        (twin,) = self._twins([refinement.total_mixture([(), *refinement.combination.solved])])
        exact, error, *_ = self._integral.estimate
        return np.maximum(np.abs(exact - twin) - error, 0)

    def _controlled(self, plain: Refinement, allowed: Allowed) -> Estimate:
        beta, first = self._beta(plain), self._integral.estimate

        def solve(mixtures: Sequence[Mixture]) -> list[Floats]:
            pairs = zip(self._solver(mixtures), self._twins(mixtures), strict=True)
            return [own + beta * (first.solution - twin) for own, twin in pairs]

        def grids_share(estimate: Estimate) -> Floats:
            return (1 - min(beta, 1) * _INTEGRAL_SHARE**2) ** 0.5 * allowed(estimate)

        refinement = Refinement(self._solver, plain.directions, plain.progress, solve)
        grids = self._persevere(refinement, grids_share)
        wanted = _INTEGRAL_SHARE * np.maximum(allowed(grids), grids.error / 2) / max(beta, 1)
        exact = self._integrate(wanted)
        solution = grids.solution + beta * (exact.solution - first.solution)
        error = np.maximum(grids.error, _UNLIKENESS * self._miss(refinement))
        return Estimate(solution, np.hypot(error, beta * exact.error), "twin", grids.obstacle)

    def _beta(self, plain: Refinement) -> float:
        """How much of the twin's finer surpluses the option has, by least squares."""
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
        twins: list[Mixture] = [defaultdict(float) for _ in mixtures]
        for twin, mixture in zip(twins, mixtures, strict=True):
            for grid, weight in mixture.items():
                twin[grid._replace(dates=1)] += weight
        return self._european(twins)

    def _persevere(self, refinement: Refinement, allowed: Allowed) -> Estimate:
        budget = _FAIR_TRY if self._is_crowded else EFFORT_BUDGET
        while True:
            estimate = refinement.run(allowed, budget)
            if excess(estimate, allowed) <= 1 or budget == EFFORT_BUDGET:
                return estimate
            if excess(estimate, allowed) > (EFFORT_BUDGET / budget) ** 0.5:
                return estimate._replace(obstacle=TOO_SLOW)
            budget = min(2 * budget, EFFORT_BUDGET)

    def _integrate(self, allowed: Floats) -> Estimate:
        integral = self._integral
        while np.any(integral.estimate.error > allowed) and integral.effort < _INTEGRAL_BUDGET:
            self._plain.progress(integral.effort / _INTEGRAL_BUDGET)
            integral.extend()
        return integral.estimate
