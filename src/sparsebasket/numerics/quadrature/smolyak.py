"""Smolyak's formula (3.13) combines one-dimensional rules into a sparse rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature.rule import Rule


def count_sparse(new_at_level: Sequence[int], dimension: int) -> int:
    """Count the points whose levels add up to less than len(new_at_level)."""
    levels = len(new_at_level)
    by_total = [1] + [0] * (levels - 1)
    for _ in range(dimension):
        by_total = [
            sum(by_total[total - level] * new_at_level[level] for level in range(total + 1))
            for total in range(levels)
        ]
    return sum(by_total)


@dataclass(frozen=True)
class Family:
    """A family has a one-dimensional rule for each of the levels 0 to `max_level`."""

    univariate: Callable[[int], Rule]
    max_level: int
    # The number of points at a level, for a nested family whose points are slow to find.
    count: Callable[[int], int] | None = None

    def size(self, dimension: int, level: int) -> int:
        """Count the points without building them. Unless the family is nested, this is a bound."""
        if self.count:
            counts = [self.count(each) for each in range(level + 1)]
            return count_sparse(np.diff(counts, prepend=0).tolist(), dimension)
        _, weights = self._weights_by_level(level)
        first_levels = np.argmax(weights != 0, axis=1)
        return count_sparse(np.bincount(first_levels, minlength=level + 1).tolist(), dimension)

    def rule(self, dimension: int, level: int) -> Rule:
        """Combine the tensor rules of total level at most `level`, and merge equal points."""
        abscissae, weights = self._weights_by_level(level)
        first_levels = np.argmax(weights != 0, axis=1)
        # Grow the points an axis at a time. Column q holds a point's weight, summed over the
        # tensor rules of total level q.
        choices = np.zeros((1, 0), dtype=np.int16)
        by_total = np.eye(1, level + 1)
        spent = np.zeros(1, dtype=int)
        for _ in range(dimension):
            point, choice = np.nonzero(first_levels <= level - spent[:, None])
            choices = np.column_stack([choices[point], choice.astype(np.int16)])
            spent = spent[point] + first_levels[choice]
            previous, by_total = by_total[point], np.zeros((len(point), level + 1))
            for added in range(level + 1):
                by_total[:, added:] += (
                    previous[:, : level + 1 - added] * weights[choice, added, None]
                )
        factors = np.array(
            [(-1) ** gap * comb(dimension - 1, gap) for gap in range(level, -1, -1)], dtype=float
        )
        used = np.any((by_total != 0) & (factors != 0), axis=1)
        return Rule(abscissae[choices[used]], np.sum(by_total[used] * factors, axis=1))

    def _weights_by_level(self, level: int) -> tuple[Floats, Floats]:
        """Return the distinct abscissae, and their weights by level (0 where one is absent)."""
        rules = [self.univariate(each) for each in range(level + 1)]
        points = np.concatenate([rule.points for rule in rules])
        levels = np.repeat(np.arange(level + 1), [len(rule.points) for rule in rules])
        _, first, row = np.unique(points.round(12), return_index=True, return_inverse=True)
        weights = np.zeros((len(first), level + 1))
        weights[row, levels] = np.concatenate([rule.weights for rule in rules])
        return points[first], weights
