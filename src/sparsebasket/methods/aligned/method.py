"""The aligned-grid method: refine the combination until it meets the tolerance."""

from functools import cache

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.aligned.combination import Combination, Index
from sparsebasket.methods.aligned.frame import aligned_loadings
from sparsebasket.methods.tensor_grid.accuracy import (
    EFFORT_BUDGET,
    allowed_error,
    conclude,
    richardson_grids,
)
from sparsebasket.methods.tensor_grid.solver import Grid, Solver
from sparsebasket.numerics.arrays import Floats

# Directions of refinement. Cross axis a is direction _CROSS + a.
_FINENESS, _DATES, _CROSS = range(3)
# The least part of a surplus that recurs a level higher. benchmarks/accuracy.py scores the result.
_DECAY = {_FINENESS: 0.05, _DATES: 0.7, _CROSS: 0.25}


def price_aligned(option: Option, tolerance: float, progress: Progress) -> Valuation:
    solver = Solver(option, aligned_loadings(option), tolerance)
    first_dates_level = _first_dates_level(option)

    @cache
    def grids(index: Index) -> dict[Grid, float]:
        levels = dict(index)
        fineness, dates_level = levels.pop(_FINENESS, 0), levels.pop(_DATES, 0)
        cross = tuple((direction - _CROSS, level) for direction, level in levels.items())
        return richardson_grids(option, first_dates_level + dates_level, fineness, cross)

    def solve(index: Index) -> Floats:
        progress(solver.effort / EFFORT_BUDGET)
        return solver(grids(index))

    def effort(index: Index) -> float:
        return solver.effort_of(grids(index))

    decay = {_FINENESS: _DECAY[_FINENESS]}
    decay |= {_CROSS + axis: _DECAY[_CROSS] for axis in range(solver.cross_axes)}
    if option.exercise == "american":
        decay[_DATES] = _DECAY[_DATES]
    combination = Combination(solve, effort, decay, coupling=_dispersion(option))
    while True:
        allowed = allowed_error(option, tolerance, combination.total, combination.error)
        if np.all(combination.error <= allowed):
            break
        if not combination.refine_best(allowed, EFFORT_BUDGET - solver.effort):
            break
    return conclude(solver, tolerance, combination.total, combination.error)


def _first_dates_level(option: Option) -> int:
    """Richardson's series holds only once the carry over a step is small beside its spread."""
    shares = option.terms_today / option.terms_today.sum()
    carry = max(abs(option.rate), abs(option.rate - shares @ option.term_growth))
    variance = max(shares @ option.term_covariance @ shares, 1e-12)
    return int(np.ceil(np.log2(np.clip(4 * carry**2 * option.maturity / variance, 1, 8))))


def _dispersion(option: Option) -> float:
    """The largest variance at maturity of a term's logarithm about the terms' mean.

    Axes interact through the basket's third derivatives, which matter in this proportion.
    """
    covariance, shares = option.term_covariance, option.terms_today / option.terms_today.sum()
    variances = np.diag(covariance) - 2 * covariance @ shares + shares @ covariance @ shares
    return float(variances.max() * option.maturity)
