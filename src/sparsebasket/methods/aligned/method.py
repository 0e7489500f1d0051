"""The aligned-grid method: refine the combination until it meets the tolerance."""

from functools import cache, partial

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.aligned.combination import Combination, Index
from sparsebasket.methods.tensor_grid.accuracy import (
    EFFORT_BUDGET,
    Allowed,
    Estimate,
    allowed_error,
    conclude,
    with_greeks,
)
from sparsebasket.methods.tensor_grid.american import mixture, with_depth
from sparsebasket.methods.tensor_grid.frame import aligned_loadings
from sparsebasket.methods.tensor_grid.solver import Mixture, Model, Solver
from sparsebasket.numerics.arrays import Floats

# Directions of refinement. Cross axis a is direction _CROSS + a.
_FINENESS, _DATES, _CROSS = range(3)
# The least part of a surplus that recurs a level higher. benchmarks/accuracy.py scores the result.
_DECAY = {_FINENESS: 0.05, _DATES: 0.7, _CROSS: 0.25}


def price_aligned(option: Option, tolerance: float, progress: Progress) -> Valuation:
    model = with_depth(option, Model(aligned_loadings(option)), tolerance)
    solver, refine = Solver(option, model, tolerance), partial(_refine, progress=progress)
    estimate = refine(solver, allowed_error(option, tolerance))
    return with_greeks(option, conclude(option, tolerance, estimate, solver), model, refine)


def grids(option: Option, index: Index) -> Mixture:
    levels = dict(index)
    fineness, dates_level = levels.pop(_FINENESS, 0), levels.pop(_DATES, 0)
    cross = tuple((direction - _CROSS, level) for direction, level in levels.items())
    return mixture(option, dates_level, fineness, cross)


def _refine(solver: Solver, allowed: Allowed, progress: Progress) -> Estimate:
    option = solver.option
    mixtures = cache(partial(grids, option))

    def solve(indices: list[Index]) -> list[Floats]:
        progress(solver.effort / EFFORT_BUDGET)
        return solver([mixtures(index) for index in indices])

    def effort(index: Index) -> float:
        return solver.effort_of(mixtures(index))

    decay = {_FINENESS: _DECAY[_FINENESS]}
    decay |= {_CROSS + axis: _DECAY[_CROSS] for axis in range(solver.cross_axes)}
    if option.exercise == "american":
        decay[_DATES] = _DECAY[_DATES]
    combination = Combination(solve, effort, decay, coupling=_dispersion(option))
    while True:
        estimate = Estimate(combination.total, combination.error)
        limits = allowed(estimate)
        if np.all(estimate.error <= limits):
            return estimate
        if not combination.refine_best(limits, EFFORT_BUDGET - solver.effort):
            return estimate


def _dispersion(option: Option) -> float:
    """The largest variance at maturity of a term's logarithm about the terms' mean.

    Axes interact through the basket's third derivatives, which matter in this proportion.
    """
    covariance, shares = option.term_covariance, np.abs(option.terms_today)
    shares /= shares.sum()
    variances = covariance.diagonal() - 2 * covariance @ shares + shares @ covariance @ shares
    return float(variances.max() * option.maturity)
