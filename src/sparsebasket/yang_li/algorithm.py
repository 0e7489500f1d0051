"""Algorithm 1 of the paper."""

import numpy as np

from sparsebasket.arrays import Floats
from sparsebasket.methods import YangLi
from sparsebasket.option import Option, Progress, Valuation, no_progress
from sparsebasket.quadrature import RANDOM_RULES, SPARSE_RULES, Rule
from sparsebasket.yang_li.expectation import Expectation
from sparsebasket.yang_li.frame import principal_axes
from sparsebasket.yang_li.grid import SparseGrid


def algorithm_1(option: Option, method: YangLi, progress: Progress = no_progress) -> Valuation:
    """Backward induction on u = F·b, the continuation value times the bubble."""
    discount = np.exp(-option.rate * option.maturity / option.dates)
    grid = SparseGrid(option.assets, method.level)  # lines 1-2: the inner nodes zⁿ
    rotation, shifts = step_quadrature(option, method)  # line 3: yᵐ and wₘ

    coefficients = np.zeros(len(grid.points))  # lines 4-5: with u = 0, V is the payoff H
    with Expectation(option, method, rotation, grid, shifts) as expectation:
        for done in range(option.dates):
            u = discount * expectation(coefficients)
            coefficients = grid.interpolate(u)
            progress((done + 1) / option.dates)

    # Today's spot is the centre, node 0, where b = 1, ∇b = 0 and dz/dx = L.
    gradient = method.scale * grid.gradient_at_centre(coefficients)
    price, delta = option.hold_or_exercise(float(u[0]), rotation @ gradient / option.spot)
    nodes, points = len(grid.points), len(shifts.weights)
    size = {"nodes": nodes, "quadrature_points": points, "work": nodes * points * option.dates}
    return Valuation(price, delta, size=size)


def step_quadrature(option: Option, method: YangLi) -> tuple[Floats, Rule]:
    """Q, and a rule for one step of the rotated log-prices: N(Qᵀ(r − δ − σ²/2)Δt, ΛΔt)."""
    if method.quadrature in SPARSE_RULES:
        standard = SPARSE_RULES[method.quadrature].rule(option.assets, method.quadrature_level)
    else:
        generator = np.random.default_rng(method.seed)
        standard = RANDOM_RULES[method.quadrature](option.assets, method.points, generator)
    variances, rotation = principal_axes(option.covariance)
    step = option.maturity / option.dates
    points = option.drift @ rotation * step + standard.points * np.sqrt(variances * step)
    return rotation, Rule(points, standard.weights)
