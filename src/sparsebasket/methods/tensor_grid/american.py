"""American exercise, as the limit of ever more dates.

Richardson's series for that limit holds only if a step is short beside the time that the spot
takes to reach the exercise boundary, and beside the time in which the carry outruns the spread.
Both matter early on, so the dates crowd towards today as far as the option needs.
"""

from math import log2, sqrt

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.methods.tensor_grid.solver import Cross, Grid, Mixture, Model, Solver

# These remove the terms in 1/K and 1/K^1.5 from the prices at K, 2K and 4K dates.
_RICHARDSON = (np.convolve([-1, 2], [-1, 2**1.5]) / (2**1.5 - 1)).tolist()
_FEWEST_DATES = 16
# The chance of exercise in the first steps, under which the boundary is far enough away.
_SELDOM = 0.01


def mixture(option: Option, dates_level: int, fineness: int, cross: Cross) -> Mixture:
    """The grids that give one solution. An American option's differ in their dates."""
    if option.exercise != "american":
        return {Grid(option.dates, fineness, cross): 1.0}
    return {
        Grid(int(_FEWEST_DATES * 2 ** (dates_level + i)), fineness, cross): weight
        for i, weight in enumerate(_RICHARDSON)
    }


def with_depth(option: Option, model: Model, tolerance: float, cross: Cross = ()) -> Model:
    """Crowd the dates until a pilot, on these cross axes, is clearly on one side of the boundary."""
    if option.exercise != "american":
        return model
    layers = _carry_layers(option, model)
    # At the boundary, the deltas err by about the carry over a step, in units of its spread.
    deepest = int(np.clip(log2(max(sqrt(layers), 0.05) / tolerance) - 1, 0, 20))
    pilot = Grid(_FEWEST_DATES, 0, cross)
    for depth in range(min(int(log2(max(2 * layers, 1)) / 2), 6), deepest):
        model = model._replace(depth=depth)
        if _chance_of_exercise(option, model._replace(stand_ins=None), pilot, 3) < _SELDOM:
            return model
        # An axis left out moves the boundary, so overdo its part before trusting this side.
        wide = model._replace(stand_ins=3 * stand_ins(option, model))
        if _chance_of_exercise(option, wide, pilot, 1) > 1 - _SELDOM / 10:
            return model
    return model._replace(depth=deepest)


def stand_ins(option: Option, model: Model) -> np.ndarray:
    """By cross axis, the variance that it adds to the basket, as a time on the fine axis."""
    shares = option.terms_today / np.abs(option.terms_today).sum()
    across = model.loadings[:, 1:] * sqrt(option.maturity)
    added = (shares @ across) ** 2 + (shares @ across**2) ** 2 / 2
    times = added / max((shares @ model.loadings[:, 0]) ** 2, 1e-300)
    return times * min(1, option.maturity / max(times.sum(), 1e-300))


def _carry_layers(option: Option, model: Model) -> float:
    """The option's life, in units of the time in which the carry outruns the spread."""
    shares = np.abs(option.terms_today) / np.abs(option.terms_today).sum()
    carry = max(abs(option.rate), shares @ np.abs(option.rate - option.term_growth))
    signed = shares * option.terms.signs
    variance = signed @ option.term_covariance @ signed
    return float(carry**2 * option.maturity / max(variance, 1e-12))


def _chance_of_exercise(option: Option, model: Model, grid: Grid, dates: int) -> float:
    solver = Solver(option, model, 0.1)
    strikes = solver.stopped(*solver.inputs(grid))[1 : dates + 1, :, solver.columns.paying - 1]
    return float(np.exp(option.rate * solver.times(grid.dates)[1 : dates + 1]) @ strikes.sum(axis=1))
