"""American exercise is the limit of ever more dates.

Richardson's series for that limit holds only if a step is short beside the time that the spot
takes to reach the exercise boundary, and beside the time in which the carry outruns the spread.
Both matter early on, so the dates crowd towards today as far as the option needs.
"""

from math import log2, sqrt

import numpy as np

from sparsebasket.methods.american import orders, richardson_weights
from sparsebasket.methods.grids.clock import clock_at
from sparsebasket.methods.grids.solver import Cross, Frame, Grid, Mixture, Solver
from sparsebasket.model.bounds import value_along_forwards
from sparsebasket.model.option import Option

# The extrapolation removes this many terms of the series. A third would double the grids' noise.
_TERMS_REMOVED = 2
_FIRST_DATES = 16
# The boundary is far enough away if the chance of exercise in the first three steps is under this.
_SELDOM = 0.01
# A spot that only this depth puts in the pilot's region of exercise may be outside the true one.
_BARELY_INSIDE = 6
# With K dates, the boundary's shift moves the deltas by about this times √(carry layers) / K.
_DELTA_PER_DATE = 0.15
_CARRY_DEPTH = 6
_CARRY_DEPTH_AWAY = 1
_PILOT_AXES = 3
_DEEPER_INSIDE = 2


def mixture(option: Option, dates_level: int, fineness: int, cross: Cross) -> Mixture:
    """Return the grids that give one solution. An American option's differ in their dates."""
    if option.exercise != "american":
        return {Grid(option.contract.dates, fineness, cross): 1.0}
    return {
        Grid(int(_FIRST_DATES * 2 ** (dates_level + i)), fineness, cross): weight
        for i, weight in enumerate(richardson_weights(orders(option)[:_TERMS_REMOVED]))
    }


def with_depth(option: Option, frame: Frame, tolerance: float, cross: Cross = ()) -> Frame:
    """Crowd the dates until a pilot grid on these axes is clearly on one side of the boundary."""
    if option.exercise != "american":
        return frame
    layers = _carry_layers(option)
    # At the boundary, the deltas err by about the carry over a step, in units of its spread.
    deepest = int(np.clip(log2(max(sqrt(layers), 0.05) / tolerance) - 1, 0, 20))
    pilot, axes = Grid(_FIRST_DATES, 0, cross), frame.loadings.shape[1] - 1
    # A carry that leads away from exercise leaves only the start, which coarse dates would miss.
    shallowest = min(int(log2(max(2 * layers, 1)) / 2), _CARRY_DEPTH)
    if shallowest and value_along_forwards(option)[0] > option.value_today[0]:
        shallowest = min(shallowest, _CARRY_DEPTH_AWAY)
    for depth in range(shallowest, deepest):
        frame = frame._replace(depth=depth)
        if _chance_of_exercise(option, frame, pilot, 3) < _SELDOM:
            return frame
        # Axes left out widen the region of exercise, so its inside is judged with the main ones in.
        main = tuple((axis, 1) for axis in range(min(axes, _PILOT_AXES)))
        wide = pilot._replace(cross=cross or main)
        if _chance_of_exercise(option, frame, wide, 1) > 1 - _SELDOM / 100:
            if depth < _BARELY_INSIDE:  # more dates draw the boundary nearer
                return frame._replace(depth=depth + _DEEPER_INSIDE)
            # They may draw it past the spot. On very short first steps, all the grids would agree
            # on exercise until then, and no surplus would show it.
            needed = _DELTA_PER_DATE * min(sqrt(layers), 1.5) / tolerance / (4 * _FIRST_DATES)
            return Frame(frame.loadings, depth - 1, round(log2(np.clip(needed, 4, 64))))
    return frame._replace(depth=deepest)


def _carry_layers(option: Option) -> float:
    """Return the option's life, in units of the time in which the carry outruns the spread."""
    terms, rates = option.terms, option.market.rates
    shares = np.abs(terms.today) / np.abs(terms.today).sum()
    carry = max(np.abs(rates).max(), np.max(np.abs(rates[:, None] - terms.growths) @ shares))
    signed = shares * terms.signs
    return float(carry**2 * option.maturity / max(signed @ terms.mean_covariance @ signed, 1e-12))


def _chance_of_exercise(option: Option, frame: Frame, grid: Grid, steps: int) -> float:
    """Return the chance of exercise until the clock has run for this many steps."""
    solver = Solver(option, frame, 0.1)
    times = solver.mesh(grid).times
    end = np.count_nonzero(clock_at(option, times) == 0) + steps
    strikes = solver.passes(grid).backward().forward()[:end, :, -1].sum(axis=1)
    return float(np.sum(strikes / option.market.discount(0, times[:end])))
