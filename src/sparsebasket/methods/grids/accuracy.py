"""This module says what a tolerance asks of an estimate, and turns an estimate into a valuation."""

from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from sparsebasket.methods.grids.greeks import GreekSolver
from sparsebasket.methods.grids.refinement import Allowed, Estimate, Refinement
from sparsebasket.model.greeks import (
    GREEK_TOLERANCE,
    greek_scales,
    greeks_of_exercise,
    shortfall,
)
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import ONLY_DELTAS, Greeks, Request, Valuation, price_scale
from sparsebasket.numerics.arrays import Floats

# The deltas converge less regularly than the price, so their estimate must stay further inside.
# At 1, about one Bermudan pair in a thousand of the survey's kind misses on a delta.
_DELTA_MARGIN = 0.6
# No surplus shows what every grid leaves out beyond its reach, which is this part of the tolerance.
_UNSEEN = 1e-3
# Exercise today is certain if it beats holding on by this many error estimates.
_CERTAIN = 10
# Simulation's cost grows as the tolerance falls, and this is about as far as its budget goes.
_SIMULATED_TOLERANCE = 2e-4


def allowed_error(option: Option, tolerance: float, request: Request) -> Allowed:
    """Return the errors allowed in the value of holding on and in its deltas."""
    margin = _DELTA_MARGIN if request.deltas else np.inf
    scales = np.concatenate([[0.0], margin * option.terms.delta_scale])

    def allowed(estimate: Estimate) -> Floats:
        if _exercise_is_certain(option, estimate):
            return np.full(len(scales), np.inf)
        scales[0] = price_scale(max(estimate.solution[0], option.value_today[0]), option.notional)
        return tolerance * scales

    return allowed


def conclude(refinement: Refinement, estimate: Estimate, request: Request) -> Valuation:
    """Return the valuation that an estimate gives, with the Greeks if they are wanted."""
    solver, (solution, error, route, obstacle) = refinement.solver, estimate
    option, tolerance = solver.option, solver.tolerance
    price, delta = option.hold_or_exercise(float(solution[0]), solution[1:])
    allowed = allowed_error(option, tolerance, request)(estimate)
    scale, warnings = price_scale(price, option.notional), []
    if error[0] > allowed[0]:
        warnings.append(
            f"{obstacle} before the tolerance {tolerance:g} was met: the price may be off by "
            f"{error[0]:.2g} or more{_other_way(option, tolerance, error[0] / scale)}"
        )
    elif np.any(error > allowed):
        warnings.append(
            f"{ONLY_DELTAS} {obstacle} before the deltas did: "
            f"they may be off by {error[1:].max():.2g}"
        )
    is_exact = _exercise_is_certain(option, estimate)
    bound = 0.0 if is_exact else max(error[0], _UNSEEN * tolerance * scale)
    size = {"solves": solver.solves, "work": solver.work}
    valuation = Valuation(price, delta, float(bound), tuple(warnings), size, route=route)
    return _with_greeks(refinement, valuation) if request.greeks else valuation


def _with_greeks(refinement: Refinement, valuation: Valuation) -> Valuation:
    """Refine the Greeks apart from the price, so that asking for them does not change it."""
    option = refinement.solver.option
    if option.value_today[0] >= valuation.price > 0:
        return replace(valuation, greeks=greeks_of_exercise(option))
    solver = GreekSolver(option, refinement.solver.frame)
    allowed = partial(_allowed_for_greeks, option, valuation.price)
    estimate = Refinement(solver, refinement.directions, refinement.progress).run(allowed)
    flat, errors = estimate.solution[1:], estimate.error[1:]
    warnings = valuation.warnings + shortfall(option, valuation.price, flat, errors)
    size = {key: count + getattr(solver, key) for key, count in valuation.size.items()}
    return replace(valuation, greeks=Greeks.of(flat, option.assets), warnings=warnings, size=size)


def _allowed_for_greeks(option: Option, price: float, estimate: Estimate) -> Floats:
    """Allow half of the Greeks' tolerance, because an estimate is no bound."""
    scales = greek_scales(option, price, estimate.solution[1:])
    return np.concatenate([[np.inf], GREEK_TOLERANCE / 2 * scales])


def _exercise_is_certain(option: Option, estimate: Estimate) -> bool:
    return bool(option.value_today[0] > max(estimate.solution[0] + _CERTAIN * estimate.error[0], 0))


def _other_way(option: Option, tolerance: float, reached: float) -> str:
    """Say what simulation can reach and at what cost, if it bounds the price more tightly."""
    target = max(tolerance, _SIMULATED_TOLERANCE)
    if option.exercise == "american" or reached <= target:
        return ""
    # An import statement would count that method's code as ours, and the workflow would then
    # recompute the grids' prices whenever it changed.
    simulation = import_module("sparsebasket.methods.primal_dual").PrimalDual()
    # That cost is a typical basket's. Those that defeat the grids were measured at four times it.
    seconds = 4 * simulation.cost(option, {"tolerance": target, "seed": 0}, 1).seconds
    return (
        f". 'method: {{name: {simulation.name}, tolerance: {target:g}}}' can usually reach "
        f"that tolerance, with an interval, in about {seconds:.0f} s of CPU"
    )
