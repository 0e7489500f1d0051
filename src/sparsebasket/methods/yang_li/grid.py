"""This module builds the Chebyshev-Gauss-Lobatto sparse grid, and interpolates on its inner nodes.

Along one axis, number the nodes so that `index.bit_length()` is the level that adds them: 0 is
the centre, 1 stands for both ends, 2-3 are the nodes of level 2, 4-7 those of level 3, and so on.
The basis functions have the same numbers:

    χ₀ = 1,    χ₁ = −z²,    χₙ₊ⱼ = (1 − z²) Uₙ₋₁(z) Tⱼ(z)  for n = 2, 4, 8, … and 0 ≤ j < n.

Each vanishes at the nodes of lower levels, so Smolyak's interpolant (3.6) is a sum over the
products of them whose levels add up to at most L_I. As u is zero at both ends, χ₁ always has the
same coefficient as χ₀, and there is one coefficient to find for each inner node.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import combinations

import numpy as np

from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats, Indices
from sparsebasket.numerics.quadrature.smolyak import count_sparse

# A node, and so its coefficient, is named by (axis, index) for each coordinate that is off the
# centre, in the order of the axes.
Node = tuple[tuple[int, int], ...]


@cache
def count_inner_nodes(dimension: int, level: int) -> int:
    """Count the nodes that are not on the boundary. The paper calls their number N."""
    return count_sparse(
        [1, 0, *(2 ** (c - 1) for c in range(2, level + 1))][: level + 1], dimension
    )


def count_all_nodes(dimension: int, level: int) -> int:
    """Count the nodes with those on the boundary. The paper calls their number Ñ_CGL."""
    return count_sparse(
        [1, 2, *(2 ** (c - 1) for c in range(2, level + 1))][: level + 1], dimension
    )


def index_tuples(length: int, budget: int, lowest: int) -> Iterator[tuple[int, ...]]:
    """Yield the indices from `lowest` up whose levels fit the budget. The first varies fastest."""
    if length == 0:
        yield ()
        return
    for last in range(lowest, 2 ** max(budget - (length - 1) * lowest.bit_length(), 0)):
        for rest in index_tuples(length - 1, budget - last.bit_length(), lowest):
            yield (*rest, last)


class SparseGrid:
    """The grid groups its inner nodes by support, the axes along which one is off the centre."""

    def __init__(self, dimension: int, level: int) -> None:
        self.dimension = dimension
        self.level = level
        self.supports = [
            support
            for size in range(min(dimension, level // 2) + 1)
            for support in combinations(range(dimension), size)
        ]
        nodes = (node for support in self.supports for node in self.nodes_on(support))
        self.number = {node: n for n, node in enumerate(nodes)}
        self.abscissae = portable.each(math.sin, np.pi / 2 - _angles(max(level, 2)))
        self.points = np.zeros((len(self.number), dimension))
        for node, n in self.number.items():
            for axis, index in node:
                self.points[n, axis] = self.abscissae[index]
        self._transform = _univariate_transform(level)
        self._lines = [lines for axis in range(dimension) for lines in self._lines_along(axis)]

    def nodes_on(self, support: tuple[int, ...]) -> Iterator[Node]:
        """Yield the nodes with this support. The last axis varies fastest."""
        for indices in index_tuples(len(support), self.level, lowest=2):
            yield tuple(zip(support, reversed(indices), strict=True))

    def interpolate(self, values: Floats) -> Floats:
        """Return the coefficients that interpolate these inner values and a zero boundary."""
        coefficients = values.copy()
        for lines in self._lines:
            size = lines.shape[1]
            # We use einsum because the last bits of a BLAS product depend on the processor.
            coefficients[lines] = np.einsum(
                "li,ki->lk", coefficients[lines], self._transform[:size, :size]
            )
        return coefficients

    def gradient_at_centre(self, coefficients: Floats) -> Floats:
        """Return the interpolant's gradient at z = 0, where only functions of one axis slope."""
        gradient = np.zeros(self.dimension)
        for index in range(2, 2**self.level):
            n = 2 ** (index.bit_length() - 1)
            # This is the slope of Uₙ₋₁ at 0, times Tⱼ(0).
            slope = (n if n == 2 else -n) * (1, 0, -1, 0)[(index - n) % 4]
            on_axes = [self.number[((axis, index),)] for axis in range(self.dimension)]
            gradient += slope * coefficients[on_axes]
        return gradient

    def _lines_along(self, axis: int) -> list[Indices]:
        """Return the lines of nodes that differ only along this axis, in one array a length."""
        lines: dict[Node, list[int]] = {}
        for node, n in self.number.items():
            rest = tuple(each for each in node if each[0] != axis)
            if rest != node:
                lines.setdefault(rest, [self.number[rest]]).append(n)
        by_length = defaultdict(list)
        for line in lines.values():
            by_length[len(line)].append(line)
        return [np.array(stack) for stack in by_length.values()]


@lru_cache(maxsize=1)
def sparse_grid(dimension: int, level: int) -> SparseGrid:
    """Return the grid. The last one is kept, so that replicates share it and its schedule."""
    return SparseGrid(dimension, level)


def _angles(level: int) -> Floats:
    """Return each index's θ, with z = cos θ. Index 1 is no inner node, and repeats the centre."""
    added = [np.arange(1, 2**c, 2) / 2**c for c in range(2, level + 1)]
    return np.pi * np.concatenate([[0.5, 0.5], *added])


def _univariate_transform(level: int) -> Floats:
    """Return the matrix from inner values to coefficients. Each level has its sine transform."""
    angles = _angles(level)[1:]
    transform = np.eye(len(angles))
    for c in range(2, level + 1):
        n, known = 2 ** (c - 1), angles[: 2**c - 1]
        sines = portable.each(math.sin, np.arange(n, 2 * n)[:, None] * known)
        rows = 2 / n * sines / portable.each(math.sin, known)
        rows[0] /= 2
        transform[n - 1 : 2 * n - 1, : len(known)] = rows
    return transform
