"""The aligned-grid method: refine the combination until it meets the tolerance."""

import numpy as np

from sparsebasket.methods.grids.accuracy import allowed_error, conclude
from sparsebasket.methods.grids.american import with_depth
from sparsebasket.methods.grids.axes import aligned_loadings, localised
from sparsebasket.methods.grids.cost import EFFORT_BUDGET, dispersion
from sparsebasket.methods.grids.refinement import Directions, Refinement, excess
from sparsebasket.methods.grids.solver import Frame, Solver
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.arrays import Floats

# The second is for a bent basket, whose exercise boundary can run along the fine axis.
_DECAY, _SLOW_DECAY = (0.25,), (0.25, 0.1)
# A basket that needs more effort than this may do better with its European twin.
_EASY_EFFORT = 1e8
# Beyond this bend, an axis can matter in ways that its first nodes do not show.
_BENT = 0.25
_MANY_AXES = 8
_NOISY_AXES = 3
# In standard deviations at maturity: the twin's single precision holds no more.
_WIDEST_TWIN = 4.0


def price_aligned(option: Option, tolerance: float, request: Request) -> Valuation:
    loadings, apart = aligned_loadings(option), dispersion(option)
    axes, bend = loadings.shape[1] - 1, max(apart, _curvature(option, loadings))
    is_crowded = apart > _BENT and axes >= _MANY_AXES
    frame = Frame(localised(option, loadings) if is_crowded else loadings)
    frame = with_depth(option, frame, tolerance)
    coupling = min(bend * (1 + 10 * bend), 1 if axes >= _MANY_AXES else 10)
    decay, probed_level = (_SLOW_DECAY, 4) if bend > _BENT and axes < _MANY_AXES else (_DECAY, 2)
    directions = Directions([(axis,) for axis in range(axes)], decay, coupling, probed_level)
    directions = directions._replace(first_fineness=int(bend > _BENT and axes >= _NOISY_AXES))
    allowed = allowed_error(option, tolerance, request)
    refinement = Refinement(Solver(option, frame, tolerance), directions, request.progress)
    spread = np.sqrt(option.terms.mean_covariance.diagonal().max() * option.maturity)
    has_twin = axes > 1 and spread <= _WIDEST_TWIN
    estimate = refinement.run(allowed, _EASY_EFFORT if has_twin else EFFORT_BUDGET)
    if has_twin and (bend > _BENT or excess(estimate, allowed) > 1):
        from sparsebasket.methods.grids.twin import Twin

        estimate = Twin(refinement, is_crowded).finish(allowed)
    return conclude(refinement, estimate, request)


def _curvature(option: Option, loadings: Floats) -> float:
    """The like measure for a basket whose terms hedge each other: its Hessian over its gradient."""
    shares = option.terms.today / np.abs(option.terms.today).sum()
    gradient, across = shares @ loadings[:, 0], loadings[:, 1:].T * shares @ loadings
    return float(2 * np.sum(across**2) * option.maturity / max(gradient**2, 1e-200))
