"""This is Algorithm 1 of the paper. The comments give the numbers of its lines."""

import math
from collections.abc import Callable

import numpy as np

from sparsebasket.methods.yang_li.expectation import Expectation
from sparsebasket.methods.yang_li.frame import frame_of, step_quadrature
from sparsebasket.methods.yang_li.grid import sparse_grid
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Progress, Valuation, no_progress
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.portable import dot


def algorithm_1(
    option: Option,
    method: Settings,
    progress: Progress = no_progress,
    keep: Callable[[Floats], None] = lambda coefficients: None,
) -> Valuation:
    """Price by backward induction on u = F·b, the continuation value times the bubble function.

    `keep` is given the coefficients of u at each date, from the last before maturity to today.
    """
    dates = option.contract.dates
    # The market's own `discount` would use NumPy's exp, whose last bit depends on the processor.
    discount = math.exp(-option.rate * option.maturity / dates)
    frame = frame_of(option, method)  # the rotation Q, and the scale L
    grid = sparse_grid(option.assets, method.level)  # lines 1-2: the inner nodes zⁿ
    shifts = step_quadrature(option, method, frame)  # line 3: yᵐ and wₘ

    coefficients = np.zeros(len(grid.points))  # lines 4-5: with u = 0, V is the payoff H
    with Expectation(option, method, frame, grid, shifts) as expectation:
        for date in range(dates, 0, -1):
            u = discount * expectation(coefficients, option.maturity * date / dates)
            coefficients = grid.interpolate(u)
            keep(coefficients)
            progress((dates - date + 1) / dates)

    # Today's spot is the centre, node 0, where b = 1, ∇b = 0 and dz/dx = L.
    gradient = frame.scale * grid.gradient_at_centre(coefficients)
    price, delta = option.hold_or_exercise(float(u[0]), dot(frame.duals, gradient) / option.spot)
    nodes, points = len(grid.points), len(shifts.weights)
    size = {"nodes": nodes, "quadrature_points": points, "work": nodes * points * dates}
    return Valuation(price, delta, size=size)
