"""A maximum or minimum of a few assets, on ever finer tensor grids.

Its creases run in several directions, so no axis can be left out as for a basket.
"""

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.aligned.frame import oblique_loadings
from sparsebasket.methods.tensor_grid.accuracy import (
    EFFORT_BUDGET,
    allowed_error,
    conclude,
    richardson_grids,
)
from sparsebasket.methods.tensor_grid.solver import Solver
from sparsebasket.numerics.arrays import Floats

# The levels of the cross axes, of the fine axis, and of an American option's dates.
_STAGES = (
    (2, 0, -2),
    (3, 0, -2),
    (4, 0, -2),
    (5, 1, -2),
    (6, 1, -1),
    (7, 2, 0),
    (8, 3, 0),
    (9, 4, 1),
)
_FIRST_TRUSTED = 4


def price_full_grid(option: Option, tolerance: float, progress: Progress) -> Valuation:
    solver = Solver(option, oblique_loadings(option), tolerance)
    solutions: list[Floats] = []
    error = np.full(option.assets + 1, np.inf)
    for stage, (level, fineness, dates_level) in enumerate(_STAGES):
        cross = tuple((axis, level) for axis in range(solver.cross_axes))
        grids = richardson_grids(option, dates_level, fineness, cross)
        if stage > 1 and solver.effort + solver.effort_of(grids) > EFFORT_BUDGET:
            break
        solutions.append(solver(grids))
        progress(solver.effort / EFFORT_BUDGET)
        # Convergence is not monotone, so the change before the last one counts too.
        changes = np.abs(np.diff(solutions[-3:], axis=0))
        if len(changes):
            error = np.maximum(changes[-1], changes[0] / 2)
        allowed = allowed_error(option, tolerance, solutions[-1], error)
        if stage >= _FIRST_TRUSTED and np.all(error <= allowed):
            break
    return conclude(solver, tolerance, solutions[-1], error)
