"""This part times Algorithm 1's kernel in nanoseconds a point-step, beside a plain loop."""

from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.baseline import Baseline
from benchmarks.measure import seconds, show
from sparsebasket.methods.yang_li import expectation
from sparsebasket.methods.yang_li.frame import frame_of, step_quadrature
from sparsebasket.methods.yang_li.grid import sparse_grid
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature import Rule
from tests.markets import PAPER, mild_market, option_of

SIZES = ((2, 8), (5, 6), (12, 5), (16, 4))
_ROUNDS = 12
_BASELINE_POINTS = 8


def main() -> None:
    rows = []
    for assets, level in SIZES:
        paper = option_of(PAPER | {"assets": assets})
        unequal = option_of(mild_market(0, "arithmetic-put", assets, dates=50))
        for name, option, rule in (
            ("paper's geometric", paper, "genz-keister"),
            ("paper's geometric", paper, "sobol"),
            ("unequal arithmetic", unequal, "genz-keister"),
        ):
            method = Settings(level, quadrature=rule)
            (one, two), slow = kernel_rates(option, method), baseline_rate(option, method)
            rows.append([f"({assets}, {level})", name, rule, one, two, one / two, slow, slow / one])
    header = ["(d, L_I)", "put", "rule", "1 thread", "2 threads", "gain", "baseline", "ratio"]
    show("The kernel, in nanoseconds a point-step:", header, rows)


def kernel_rates(option: Option, method: Settings) -> Floats:
    """Time the kernel on one thread and on two, in turns so that both meet the same load."""
    grid = sparse_grid(option.assets, method.level)
    frame = frame_of(option, method)
    shifts = step_quadrature(option, method, frame)
    build = partial(expectation.Expectation, option, method, frame, grid, shifts)
    with (
        patch.object(expectation, "thread_count", side_effect=[1, 2]),
        build() as one,
        build() as two,
    ):
        coefficients = grid.interpolate(one(np.zeros(len(grid.points)), 0.0))
        times = [
            [seconds(partial(each, coefficients, 0.0)) for each in (one, two)]
            for _ in range(_ROUNDS)
        ]
    return np.min(times, axis=0) * 1e9 / (len(grid.points) * len(shifts.weights))


def baseline_rate(option: Option, method: Settings) -> float:
    """Time the plain loop on a few quadrature points, and check it against the kernel."""
    grid = sparse_grid(option.assets, method.level)
    frame = frame_of(option, method)
    shifts = step_quadrature(option, method, frame)
    few = Rule(shifts.points[:_BASELINE_POINTS], np.full(_BASELINE_POINTS, 1 / _BASELINE_POINTS))
    baseline = Baseline(option, method, frame.axes, grid, few)
    with expectation.Expectation(option, method, frame, grid, few) as kernel:
        coefficients = grid.interpolate(kernel(np.zeros(len(grid.points)), 0.0))
        np.testing.assert_allclose(baseline(coefficients), kernel(coefficients, 0.0), atol=1e-8)
    return seconds(partial(baseline, coefficients), 3) * 1e9 / (len(grid.points) * _BASELINE_POINTS)
