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
from sparsebasket.model.option import Option

# The extrapolation removes this many terms of the series. A third would double the grids' noise.
_TERMS_REMOVED = 2
_PILOT_DATES = 16
# The boundary is far enough away if the chance of exercise in the first three steps is under this.
_SELDOM = 0.01
# More dates draw the boundary nearer to a spot that the pilot exercises, so the dates go two blocks
# deeper. From this depth on that does harm, as all grids then agree on exercise, rightly or not.
_DEEP = 6
# A high carry alone crowds the dates to at most this depth, which resolves 2,000 carry layers.
_CARRY_DEPTH = 6


def mixture(option: Option, dates: int, fineness: int, cross: Cross) -> Mixture:
    """Return the grids that give one solution. An American option's differ in their dates."""
    if option.exercise != "american":
        return {Grid(option.contract.dates, fineness, cross): 1.0}
    return {
        Grid(dates << i, fineness, cross): weight
        for i, weight in enumerate(richardson_weights(orders(option)[:_TERMS_REMOVED]))
    }


def with_depth(option: Option, frame: Frame, tolerance: float, cross: Cross = ()) -> Frame:
    """Crowd the dates until a pilot grid on these axes is clearly on one side of the boundary."""
    if option.exercise != "american":
        return frame
    layers = _carry_layers(option)
    # At the boundary, the deltas err by about the carry over a step, in units of its spread.
    deepest = int(np.clip(log2(max(sqrt(layers), 0.05) / tolerance) - 1, 0, 20))
    pilot = Grid(_PILOT_DATES, 0, cross)
    # A carry that leads away from exercise leaves only the start, which coarse dates would miss.
    shallowest = min(int(log2(max(2 * layers, 1)) / 2), _CARRY_DEPTH)
    for depth in range(shallowest, deepest):
        frame = frame._replace(depth=depth)
        soon, at_once = _chances_of_exercise(option, frame, pilot)
        if soon < _SELDOM:
            return frame
        if at_once > 1 - _SELDOM / 100:
            return frame._replace(depth=depth + 2 * (depth < _DEEP))
    return frame._replace(depth=deepest)


def _carry_layers(option: Option) -> float:
    """Return the option's life, in units of the time in which the carry outruns the spread."""
    terms, rates = option.terms, option.market.rates
    shares = np.abs(terms.today) / np.abs(terms.today).sum()
    carry = max(np.abs(rates).max(), np.max(np.abs(rates[:, None] - terms.growths) @ shares))
    signed = shares * terms.signs
    return float(carry**2 * option.maturity / max(signed @ terms.mean_covariance @ signed, 1e-12))


def _chances_of_exercise(option: Option, frame: Frame, grid: Grid) -> tuple[float, float]:
    """Return the chances of exercise by the time that the clock has run three steps, and one."""
    solver = Solver(option, frame, 0.1)
    times = solver.mesh(grid).times
    strikes = solver.passes(grid).backward().forward()[:, :, -1].sum(axis=1)
    chances = np.cumsum(strikes / option.market.discount(0, times))
    first = np.count_nonzero(clock_at(option, times) == 0)
    return float(chances[: first + 3][-1]), float(chances[first])
