"""What a tolerance asks of a solution (the continuation value, then the deltas) and its error."""

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Valuation, price_scale
from sparsebasket.methods.tensor_grid.solver import Cross, Grid, Solver
from sparsebasket.numerics.arrays import Floats

# In the units of `Solver.effort_of`. Counting work, not time, keeps the price reproducible.
EFFORT_BUDGET = 1e11
# The slope of a maximum or minimum jumps where two assets tie, so its deltas converge slowly.
_CREASE_ALLOWANCE = 5

# These remove the terms in 1/K and 1/K^1.5 from the prices at K, 2K and 4K dates.
_RICHARDSON = (np.convolve([-1, 2], [-1, 2**1.5]) / (2**1.5 - 1)).tolist()
_FEWEST_DATES = 16


def richardson_grids(option: Option, level: int, fineness: int, cross: Cross) -> dict[Grid, float]:
    """The grids to solve, which differ in their dates, and the weight of each solution."""
    if option.exercise != "american":
        return {Grid(option.dates, fineness, cross): 1.0}
    return {
        Grid(int(_FEWEST_DATES * 2 ** (level + i)), fineness, cross): weight
        for i, weight in enumerate(_RICHARDSON)
    }


def allowed_error(option: Option, tolerance: float, solution: Floats, error: Floats) -> Floats:
    if _exercise_is_certain(option, solution, error):
        return np.full(len(solution), np.inf)
    price, _ = option.hold_or_exercise(solution[0], solution[1:])
    # A delta is measured against what the whole basket gains from a unit of a typical spot.
    exposure = np.abs(option.delta(option.terms_today))
    delta_scale = np.maximum(exposure, min(exposure.sum(), 1))
    if not option.kind.is_basket:
        delta_scale *= _CREASE_ALLOWANCE
    return tolerance * np.concatenate([[price_scale(price, option.strike)], delta_scale])


def conclude(solver: Solver, tolerance: float, solution: Floats, error: Floats) -> Valuation:
    option = solver.option
    price, delta = option.hold_or_exercise(float(solution[0]), solution[1:])
    allowed = allowed_error(option, tolerance, solution, error)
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
    unseen = 1e-3 * tolerance * price_scale(price, option.strike)
    estimate = 0.0 if _exercise_is_certain(option, solution, error) else max(error[0], unseen)
    size = {"solves": solver.solves, "work": solver.work}
    return Valuation(price, delta, float(estimate), tuple(warnings), size)


def _exercise_is_certain(option: Option, solution: Floats, error: Floats) -> bool:
    payoff, _ = option.exercise_value(option.terms_today)
    return option.exercise != "european" and payoff > max(solution[0] + 10 * error[0], 0)
