"""This is Gerstner and Griebel's dimension-adaptive combination technique, for any solver.

An *index* gives a level to each direction in which a solution can be refined. Its *surplus* is the
mixed difference of the solutions at it and just below it. The surpluses of all indices add up to
the exact solution, and the technique adds those that matter.
"""

import heapq
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product

import numpy as np

from sparsebasket.methods.grids.cost import EFFORT_BUDGET
from sparsebasket.numerics.arrays import Floats

# An index lists (direction, level) for each direction above level 0, by rising direction.
Index = tuple[tuple[int, int], ...]

# Convergence is not monotone, so at least these parts of a surplus are taken to recur one and two
# levels higher. They are about the ratios of a second-order method.
_DECAY = (0.25, 0.1)
# Until an American option's series has set in, its error can fall as slowly as 1/√K.
_SLOW_DECAY = (0.7,)
# From this level on, a surplus of over twice its expected size has this many like it to come. That
# is the sum of a series that falls by a quarter at each level.
_SETTLED_LEVEL, _SLOW_TAIL = 4, 3
# Refinement stops when it could remove no more than a fifth of the error.
_MOSTLY = 0.8


def step(index: Index, direction: int, by: int) -> Index:
    """Return the index with one direction's level changed."""
    levels = dict(index)
    levels[direction] = levels.get(direction, 0) + by
    return tuple(sorted(each for each in levels.items() if each[1]))


def surplus_corners(index: Index) -> Iterator[tuple[Index, int]]:
    """Yield the indices whose solutions, with these signs, add up to this one's surplus."""
    for lowered in product((0, 1), repeat=len(index)):
        pairs = zip(index, lowered, strict=True)
        yield (
            tuple((axis, level - by) for (axis, level), by in pairs if level > by),
            (-1) ** sum(lowered),
        )


class Combination:
    """A combination is a sum of surpluses over a growing set of indices, with its error.

    An index is on the *frontier* until it is refined, and the frontier's surpluses stand for all
    that lies beyond them. An index is solved only once everything below it has been refined, so
    a pair of directions is tried only if each matters alone.
    """

    def __init__(
        self,
        solve: Callable[[list[Index]], list[Floats]],
        effort: Callable[[Index], float],
        probes: dict[int, int],
        coupling: float,
        slow: int | None = None,
    ) -> None:
        """Solve each direction alone, to its level in `probes`, which is 2 or more.

        `coupling` bounds a direction's untried pairs, as a multiple of its first surplus. Where
        that is above 1, the surpluses of pairs are not taken at their face value either. `slow`
        is a direction whose surpluses fall more slowly than the others'.
        """
        self._solve, self._effort, self._directions = solve, effort, list(probes)
        self._coupling, self._slow = coupling, slow
        self._solutions: dict[Index, Floats] = {(): solve([()])[0]}
        self._sizes: dict[Index, Floats] = {}  # of the surpluses
        self._refined: set[Index] = {()}
        self._frontier: dict[Index, Floats] = {}  # the error that each index stands for
        self._unranked: list[tuple[Index, float]] = []
        self._queue: list[tuple[float, Index]] = []
        self._too_dear: list[tuple[float, Index]] = []
        self.total = self._solutions[()].copy()
        self.error = np.zeros_like(self.total)
        self._stuck = np.zeros_like(self.total)  # the error of the indices that are too dear

        self._add([((direction, level),) for level in (1, 2) for direction in probes])
        for direction, level in probes.items():
            for below in range(2, level):
                if not self._refine(((direction, below),), EFFORT_BUDGET / 4):
                    break

    @property
    def solved(self) -> list[Index]:
        return list(self._sizes)

    def refine_best(self, allowed: Floats, budget: float) -> bool:
        """Refine where the error is largest for its effort. Return False if there is no use."""
        for index, effort in self._unranked:
            if index in self._frontier:
                excess = float(np.max(self._frontier[index] / allowed))
                heapq.heappush(self._queue, (-excess / np.sqrt(effort), index))
        self._unranked.clear()
        # Once the indices that are too dear hold most of the error, the others are not worth it.
        while self._queue and np.any(self.error > np.maximum(allowed, self._stuck / _MOSTLY)):
            if self._refine((ranked := heapq.heappop(self._queue))[1], budget):
                return True
            self._too_dear.append(ranked)
            self._stuck += self._frontier[ranked[1]]
        # A later call may have a larger budget.
        self._stuck[:] = 0
        self._queue, self._too_dear = sorted(self._queue + self._too_dear), []
        return False

    def effort_at_worst(self, allowed: Floats) -> float:
        """Return the effort of refining the index that has the largest error."""
        worst = max(self._frontier, key=lambda index: np.max(self._frontier[index] / allowed))
        return sum(map(self._effort, self._held_back(worst)))

    def _refine(self, index: Index, budget: float) -> bool:
        """Solve the indices that this one was holding back, if the budget covers them."""
        ready = self._held_back(index)
        if sum(map(self._effort, ready)) > budget:
            return False
        self._refined.add(index)
        self.error -= self._frontier.pop(index)
        self._add(ready)
        return True

    def _held_back(self, index: Index) -> list[Index]:
        """Return the unsolved indices that wait for this one alone to be refined."""
        own, refined = index[0][0], self._refined
        directions = (each for each in self._directions if each == own or ((each, 1),) in refined)
        return [
            above
            for above in (step(index, direction, 1) for direction in directions)
            if above not in self._sizes
            and all((below := step(above, d, -1)) == index or below in refined for d, _ in above)
        ]

    def _add(self, indices: list[Index]) -> None:
        self._unranked += [(index, max(self._effort(index), 1.0)) for index in indices]
        self._solutions.update(zip(indices, self._solve(indices), strict=True))
        for index in indices:
            surplus = self._surplus(index)
            self.total += surplus
            self._sizes[index] = np.abs(surplus)
        for index in indices:
            self._frontier[index] = self._error_beyond(index)
            self.error += self._frontier[index]

    def _surplus(self, index: Index) -> Floats:
        surplus = np.zeros_like(self.total)
        for corner, sign in surplus_corners(index):
            surplus += sign * self._solutions[corner]
        return surplus

    def _error_beyond(self, index: Index) -> Floats:
        """Return the error that an index on the frontier stands for."""
        size = self._sizes[index]
        expected = [
            self._expected(index, direction, level) for direction, level in index if level > 1
        ]
        least = reduce(np.minimum, expected) if expected else size
        if len(index) > 1:
            return np.maximum(size, least) * max(self._coupling, 1) ** 0.5
        if not expected:
            return size * self._coupling
        is_slow = (size > 2 * least) & (index[0][1] >= _SETTLED_LEVEL)
        return np.maximum(np.where(is_slow, _SLOW_TAIL * size, size), least)

    def _expected(self, index: Index, direction: int, level: int) -> Floats:
        """Return the least size of this surplus that those below it in one direction suggest."""
        lags = enumerate((_SLOW_DECAY if direction == self._slow else _DECAY)[: level - 1], start=1)
        sizes = (part * self._sizes[step(index, direction, -lag)] for lag, part in lags)
        return reduce(np.maximum, sizes)
