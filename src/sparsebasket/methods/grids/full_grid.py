"""A maximum or minimum of a few assets, on tensor grids that have every axis.

Its creases run in several directions, so no axis can be left out as for a basket.
"""

from sparsebasket.methods.grids.accuracy import (
    Allowed,
    Estimate,
    allowed_error,
    conclude,
    with_greeks,
)
from sparsebasket.methods.grids.american import with_depth
from sparsebasket.methods.grids.axes import oblique_loadings
from sparsebasket.methods.grids.refinement import Directions, Refinement
from sparsebasket.methods.grids.solver import Frame, Solver
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation

_FIRST_LEVEL = 4
# Across the creases, convergence is slow and far from monotone.
_DECAY = (0.6, 0.3)


def price_full_grid(option: Option, tolerance: float, request: Request) -> Valuation:
    loadings = oblique_loadings(option)
    axes = tuple(range(loadings.shape[1] - 1))
    # One cross axis is cheap enough to be probed further, and to start with more dates.
    probed_level, first_dates_level = (4, 0) if len(axes) < 2 else (2, -1)
    groups = [axes] if axes else []
    directions = Directions(groups, _DECAY, 1.0, probed_level, _FIRST_LEVEL, first_dates_level)

    def refine(solver: Solver, allowed: Allowed) -> Estimate:
        return Refinement(solver, directions, request.progress).run(allowed)

    frame = with_depth(option, Frame(loadings), tolerance, tuple((axis, 3) for axis in axes))
    solver = Solver(option, frame, tolerance)
    estimate = refine(solver, allowed_error(option, tolerance))
    valuation = conclude(option, tolerance, estimate, solver)
    return with_greeks(option, valuation, frame, refine) if request.greeks else valuation
