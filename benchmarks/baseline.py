"""One step of Algorithm 1 by a compiled loop that sums every basis function at each point.

It is a fair effort: the one-dimensional values are tabulated at each point, and each basis
function costs two multiplications, as it extends one that has an axis fewer.
"""

from itertools import combinations

import numpy as np
from numba import njit

from sparsebasket.methods.yang_li.grid import SparseGrid, index_tuples
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.quadrature import Rule


class Baseline:
    """The baseline does what `Expectation` does, for a put on a basket."""

    def __init__(
        self, option: Option, method: Settings, rotation: Floats, grid: SparseGrid, shifts: Rule
    ) -> None:
        functions = [
            tuple(zip(axes, indices, strict=True))
            for size in range(min(grid.dimension, grid.level) + 1)
            for axes in combinations(range(grid.dimension), size)
            for indices in index_tuples(size, grid.level, lowest=1)
        ]
        place = {function: n for n, function in enumerate(functions)}
        self._owners = [grid.number[tuple(e for e in each if e[1] > 1)] for each in functions]
        links = [(place[each[:-1]], *each[-1]) for each in functions[1:]]
        self._arguments = (
            np.array([(0, 0, 0), *links], dtype=np.uint32),
            2**grid.level,
            np.arctanh(grid.points) / method.scale,
            shifts.points,
            shifts.weights,
            option.terms.log_start,
            option.terms.exponents @ rotation,
            option.strike,
            method.scale,
            float(method.beta),
        )

    def __call__(self, coefficients: Floats) -> Floats:
        return _step(coefficients[self._owners], *self._arguments)


@njit(fastmath=True, error_model="numpy")
def _step(
    coefficients: Floats,
    links: Indices,
    indices: int,
    nodes: Floats,
    shifts: Floats,
    weights: Floats,
    log_start: Floats,
    exponents: Floats,
    strike: float,
    scale: float,
    beta: float,
) -> Floats:
    dimension = nodes.shape[1]
    table, values = np.ones((dimension, indices)), np.ones(len(coefficients))
    out, logs = np.zeros(len(nodes)), np.zeros(len(log_start))
    for n in range(len(nodes)):
        for m in range(len(shifts)):
            bubble = 1.0
            logs[:] = log_start
            for axis in range(dimension):
                x = nodes[n, axis] + shifts[m, axis]
                z = np.tanh(scale * x)
                bubble *= 1 - z * z
                _tabulate(z, table[axis])
                for term in range(len(logs)):
                    logs[term] += exponents[term, axis] * x
            interpolant = coefficients[0]
            for k in range(1, len(coefficients)):
                values[k] = values[links[k, 0]] * table[links[k, 1], links[k, 2]]
                interpolant += coefficients[k] * values[k]
            gain = strike
            for log in logs:
                gain -= np.exp(log)
            out[n] += weights[m] * max(gain, 0.0, interpolant / bubble**beta)
        out[n] *= np.prod(1 - np.tanh(scale * nodes[n]) ** 2) ** beta
    return out


@njit(fastmath=True)
def _tabulate(z: float, row: Floats) -> None:
    row[1], current, n = -z * z, 2 * z * (1 - z * z), 2
    while n < len(row):
        previous = z * current
        for k in range(n, 2 * n):
            row[k], previous, current = current, current, 2 * z * current - previous
        current, n = 2 * current, 2 * n
