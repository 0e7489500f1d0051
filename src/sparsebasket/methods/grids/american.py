"""American exercise, as the limit of ever more dates.

Richardson's series for that limit holds only if a step is short beside the time that the spot
takes to reach the exercise boundary, and beside the time in which the carry outruns the spread.
Both matter early on, so the dates crowd towards today as far as the option needs.
"""

from math import log2, sqrt

import numpy as np

from sparsebasket.methods.american import orders, richardson_weights
from sparsebasket.methods.grids.solver import Cross, Frame, Grid, Mixture, Solver
from sparsebasket.model.bounds import value_along_forwards
from sparsebasket.model.option import Option

# The extrapolation removes the terms of the series up to this power of 1/K.
_LAST_ORDER = 1.5
_FEWEST_DATES = 16
# The chance of exercise in the first steps, under which the boundary is far enough away.
_SELDOM = 0.01
# A spot that only this depth puts in the pilot's region of exercise may be outside the true one.
_BARELY_INSIDE = 6
# With K dates, the boundary's shift moves the deltas by about this times √(carry layers) / K.
_DELTA_PER_DATE = 0.15


def mixture(option: Option, dates_level: int, fineness: int, cross: Cross) -> Mixture:
    """The grids that give one solution. An American option's differ in their dates."""
    if option.exercise != "american":
        return {Grid(option.contract.dates, fineness, cross): 1.0}
    weights = richardson_weights(tuple(each for each in orders(option) if each <= _LAST_ORDER))
    return {
        Grid(int(_FEWEST_DATES * 2 ** (dates_level + i)), fineness, cross): weight
        for i, weight in enumerate(weights)
    }


def with_depth(option: Option, frame: Frame, tolerance: float, cross: Cross = ()) -> Frame:
    """Crowd the dates until a pilot on these axes is clearly on one side of the boundary."""
    if option.exercise != "american":
        return frame
    layers = _carry_layers(option)
    # At the boundary, the deltas err by about the carry over a step, in units of its spread.
    deepest = int(np.clip(log2(max(sqrt(layers), 0.05) / tolerance) - 1, 0, 20))
    pilot, axes = Grid(_FEWEST_DATES, 0, cross), frame.loadings.shape[1] - 1
    # A carry that leads away from exercise leaves only the start, which coarse dates would miss.
    shallowest = min(int(log2(max(2 * layers, 1)) / 2), 6)
    if shallowest and value_along_forwards(option)[0] > option.value_today[0]:
        shallowest = min(shallowest, 1)
    for depth in range(shallowest, deepest):
        frame = frame._replace(depth=depth)
        if _chance_of_exercise(option, frame, pilot, 3) < _SELDOM:
            return frame
        # Axes left out widen the region of exercise, so its inside is judged with the main ones in.
        wide = pilot._replace(cross=cross or tuple((axis, 1) for axis in range(min(axes, 3))))
        if _chance_of_exercise(option, frame, wide, 1) > 1 - _SELDOM / 100:
            if depth < _BARELY_INSIDE:
                return frame._replace(depth=depth + 2)  # more dates draw the boundary nearer
            # They may draw it past the spot. On very short first steps, all the grids would agree
            # on exercise until then, and no surplus would show it.
            needed = _DELTA_PER_DATE * min(sqrt(layers), 1.5) / tolerance / (4 * _FEWEST_DATES)
            return Frame(frame.loadings, depth - 1, round(log2(np.clip(needed, 4, 64))))
    return frame._replace(depth=deepest)


def _carry_layers(option: Option) -> float:
    """The option's life, in units of the time in which the carry outruns the spread."""
    shares = np.abs(option.terms.today) / np.abs(option.terms.today).sum()
    carry = max(abs(option.rate), shares @ np.abs(option.rate - option.terms.mean_growth))
    signed = shares * option.terms.signs
    variance = signed @ option.terms.mean_covariance @ signed
    return float(carry**2 * option.maturity / max(variance, 1e-12))


def _chance_of_exercise(option: Option, frame: Frame, grid: Grid, dates: int) -> float:
    solver = Solver(option, frame, 0.1)
    strikes = solver.stopped(*solver.inputs(grid))[1 : dates + 1, :, solver.columns.paying - 1]
    return float(
        np.exp(option.rate * solver.times(grid.dates)[1 : dates + 1]) @ strikes.sum(axis=1)
    )
