"""A maximum or minimum of a few assets, on tensor grids that have every axis.

Its creases run in several directions, so no axis can be left out as for a basket.
"""

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.tensor_grid.accuracy import (
    Allowed,
    Estimate,
    allowed_error,
    conclude,
    with_greeks,
)
from sparsebasket.methods.tensor_grid.american import with_depth
from sparsebasket.methods.tensor_grid.frame import oblique_loadings
from sparsebasket.methods.tensor_grid.refinement import Directions, Refinement
from sparsebasket.methods.tensor_grid.solver import Model, Solver

_FIRST_LEVEL = 4
# Across the creases, convergence is slow and far from monotone.
_DECAY = (0.6, 0.3)


def price_full_grid(option: Option, tolerance: float, progress: Progress) -> Valuation:
    loadings = oblique_loadings(option)
    axes = tuple(range(loadings.shape[1] - 1))
    # One cross axis is cheap enough to be probed further, and to start with more dates.
    probed_level, first_dates_level = (4, 0) if len(axes) < 2 else (2, -1)
    groups = [axes] if axes else []
    directions = Directions(groups, _DECAY, 1.0, probed_level, _FIRST_LEVEL, first_dates_level)

    def refine(solver: Solver, allowed: Allowed) -> Estimate:
        return Refinement(solver, directions, progress).run(allowed)

    model = with_depth(option, Model(loadings), tolerance, tuple((axis, 3) for axis in axes))
    solver = Solver(option, model, tolerance)
    estimate = refine(solver, allowed_error(option, tolerance))
    return with_greeks(option, conclude(option, tolerance, estimate, solver), model, refine)
