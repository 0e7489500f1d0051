"""What a tolerance asks of the solutions, and the valuation that they give."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.grids.greeks import GreekSolver
from sparsebasket.methods.grids.solver import Frame, Solver
from sparsebasket.model.greeks import (
    GREEK_TOLERANCE,
    greek_scales,
    greeks_of_exercise,
    shortfall,
)
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Greeks, Valuation, price_scale
from sparsebasket.numerics.arrays import Floats

# In the units of `Solver.effort_of`. Counting work, not time, keeps the price reproducible.
EFFORT_BUDGET = 1e11
# The deltas converge less regularly than the price, so their estimate must stay further inside.
_DELTA_MARGIN = 0.6


class Estimate(NamedTuple):
    solution: Floats
    error: Floats


# The error that each entry of an estimate may have.
Allowed = Callable[[Estimate], Floats]
# Refines a solver's grids until the error is allowed, or the budget is spent.
Refiner = Callable[[Solver, Allowed], Estimate]


def allowed_error(option: Option, tolerance: float) -> Allowed:
    """For the continuation value and the deltas."""
    scales = np.concatenate([[0.0], _DELTA_MARGIN * option.terms.delta_scale])

    def allowed(estimate: Estimate) -> Floats:
        if _exercise_is_certain(option, estimate):
            return np.full(len(scales), np.inf)
        scales[0] = price_scale(max(estimate.solution[0], option.value_today[0]), option.notional)
        return tolerance * scales

    return allowed


def excess(estimate: Estimate, allowed: Allowed) -> float:
    """The largest error, as a multiple of what is allowed."""
    return float(np.max(estimate.error / allowed(estimate)))


def conclude(option: Option, tolerance: float, estimate: Estimate, solver: Solver) -> Valuation:
    solution, error = estimate
    price, delta = option.hold_or_exercise(float(solution[0]), solution[1:])
    allowed = allowed_error(option, tolerance)(estimate)
    warnings = []
    if error[0] > allowed[0]:
        warnings.append(
            f"the work budget ran out before the tolerance {tolerance:g} was met: "
            f"the price may be off by {error[0]:.2g} or more"
        )
    elif np.any(error > allowed):
        warnings.append(
            "the price meets the tolerance, but the work budget ran out before the deltas did: "
            f"they may be off by {error[1:].max():.2g}"
        )
    # The surpluses cannot see what every grid leaves out beyond its reach.
    unseen = 1e-3 * tolerance * price_scale(price, option.notional)
    bound = 0.0 if _exercise_is_certain(option, estimate) else max(error[0], unseen)
    size = {"solves": solver.solves, "work": solver.work}
    return Valuation(price, delta, float(bound), tuple(warnings), size)


def with_greeks(option: Option, valuation: Valuation, frame: Frame, refine: Refiner) -> Valuation:
    """They are refined apart from the price, so that asking for them does not change it."""
    if option.value_today[0] >= valuation.price > 0:
        return replace(valuation, greeks=greeks_of_exercise(option))
    solver = GreekSolver(option, frame, 1e-4)
    estimate = refine(solver, partial(_allowed_for_greeks, option, valuation.price))
    flat, errors = (each[1:] for each in estimate)
    warnings = valuation.warnings + shortfall(option, valuation.price, flat, errors)
    size = {key: count + getattr(solver, key) for key, count in valuation.size.items()}
    return replace(valuation, greeks=Greeks.of(flat, option.assets), warnings=warnings, size=size)


def _allowed_for_greeks(option: Option, price: float, estimate: Estimate) -> Floats:
    """Half the tolerance, as the estimate is no bound."""
    scales = greek_scales(option, price, estimate.solution[1:])
    return np.concatenate([[np.inf], GREEK_TOLERANCE / 2 * scales])


def _exercise_is_certain(option: Option, estimate: Estimate) -> bool:
    return bool(option.value_today[0] > max(estimate.solution[0] + 10 * estimate.error[0], 0))
