"""A maximum or minimum of a few assets, on ever finer tensor grids.

Its creases run in several directions, so no axis can be left out as for a basket.
"""

from functools import partial

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.tensor_grid.accuracy import (
    EFFORT_BUDGET,
    Allowed,
    Estimate,
    allowed_error,
    conclude,
    with_greeks,
)
from sparsebasket.methods.tensor_grid.american import mixture, with_depth
from sparsebasket.methods.tensor_grid.frame import oblique_loadings
from sparsebasket.methods.tensor_grid.solver import Cross, Model, Solver
from sparsebasket.numerics.arrays import Floats

# The levels of the cross axes, of the fine axis, and of an American option's dates.
_STAGES = (
    (2, 0, -2),
    (3, 0, -2),
    (4, 0, -2),
    (5, 0, -1),
    (6, 1, -1),
    (7, 1, 0),
    (8, 2, 1),
    (9, 3, 2),
    (10, 4, 3),
)
_FIRST_TRUSTED = 4
_PILOT_LEVEL = 3


def price_full_grid(option: Option, tolerance: float, progress: Progress) -> Valuation:
    model = Model(oblique_loadings(option))
    model = with_depth(option, model, tolerance, _every_axis(model, _PILOT_LEVEL))
    solver, refine = Solver(option, model, tolerance), partial(_refine, progress=progress)
    estimate = refine(solver, allowed_error(option, tolerance))
    return with_greeks(option, conclude(option, tolerance, estimate, solver), model, refine)


def _refine(solver: Solver, allowed: Allowed, progress: Progress) -> Estimate:
    solutions: list[Floats] = []
    for stage, (level, fineness, dates_level) in enumerate(_STAGES):
        grids = mixture(solver.option, dates_level, fineness, _every_axis(solver.model, level))
        if stage > 1 and solver.effort + solver.effort_of(grids) > EFFORT_BUDGET:
            break
        solutions += solver([grids])
        progress(solver.effort / EFFORT_BUDGET)
        # Convergence is not monotone, so the changes before the last one count too.
        changes = np.abs(np.diff(solutions[-4:], axis=0))[::-1]
        error = np.max(changes / 2.0 ** np.arange(len(changes))[:, None], axis=0, initial=0)
        estimate = Estimate(solutions[-1], error)
        if stage >= _FIRST_TRUSTED and np.all(error <= allowed(estimate)):
            break
    return estimate


def _every_axis(model: Model, level: int) -> Cross:
    return tuple((axis, level) for axis in range(model.loadings.shape[1] - 1))
