"""The aligned method prices a basket on grids whose fine axis follows the basket's gradient.

docs/methods/grids.md has the equations.
"""

import numpy as np

from sparsebasket.methods.grids.accuracy import allowed_error, conclude
from sparsebasket.methods.grids.american import with_depth
from sparsebasket.methods.grids.axes import localised
from sparsebasket.methods.grids.cost import EFFORT_BUDGET, dispersion
from sparsebasket.methods.grids.refinement import Directions, Refinement, excess
from sparsebasket.methods.grids.solver import Frame, Solver
from sparsebasket.methods.loadings import aligned_loadings
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.arrays import Floats

# A basket that needs more than this effort, which is about the least that a European's integral
# costs, may do better with the European option as a control variate.
_EASY_EFFORT = 1e8
# Beyond this bend, the survey has axes that matter in ways that their first nodes do not show.
_BENT = 0.25
# Such axes are solved to this level at least, unless there are so many that it would cost too much.
_PROBED_LEVEL, _MANY_AXES = 4, 8
# In the survey, the pairs of a few bent axes add up to this many times an axis's first surplus.
_MOST_COUPLING = 10
# Every mixed surplus inherits the coarsest grid's noise. From this many bent axes on, such
# surpluses are so numerous that it is cheaper to start on a finer fine axis.
_NOISY_AXES = 3
# That integral's single precision holds up to this standard deviation at maturity.
_WIDEST_TWIN = 4.0


def price_aligned(option: Option, tolerance: float, request: Request) -> Valuation:
    """Refine a combination of grids to the tolerance, with a control variate if that is hard."""
    loadings, apart = aligned_loadings(option), dispersion(option)
    axes, bend = loadings.shape[1] - 1, max(apart, _curvature(option, loadings))
    is_bent, is_few = bend > _BENT, axes < _MANY_AXES
    is_crowded = apart > _BENT and not is_few
    directions = Directions(
        groups=[(axis,) for axis in range(axes)],
        coupling=min(bend * (1 + _MOST_COUPLING * bend), _MOST_COUPLING if is_few else 1),
        probed_level=_PROBED_LEVEL if is_bent and is_few else 2,
        first_fineness=int(is_bent and axes >= _NOISY_AXES),
    )
    frame = Frame(localised(option, loadings) if is_crowded else loadings)
    solver = Solver(option, with_depth(option, frame, tolerance), tolerance)
    refinement = Refinement(solver, directions, request.progress)

    allowed = allowed_error(option, tolerance, request)
    spread = np.sqrt(option.terms.mean_covariance.diagonal().max() * option.maturity)
    has_twin = axes > 1 and spread <= _WIDEST_TWIN
    estimate = refinement.run(allowed, _EASY_EFFORT if has_twin else EFFORT_BUDGET)
    if has_twin and (is_bent or excess(estimate, allowed) > 1):
        from sparsebasket.methods.grids.twin import Twin

        estimate = Twin(refinement, is_crowded).finish(allowed)
    return conclude(refinement, estimate, request)


def _curvature(option: Option, loadings: Floats) -> float:
    """Return the basket's variance from its curvature across the fine axis, over that along it.

    This is large where the terms hedge each other, even if they do not drift apart.
    """
    shares = option.terms.today / np.abs(option.terms.today).sum()
    gradient, across = shares @ loadings[:, 0], loadings[:, 1:].T * shares @ loadings
    return float(2 * np.sum(across**2) * option.maturity / max(gradient**2, 1e-200))
