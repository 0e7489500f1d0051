"""The dimension-adaptive combination technique of Gerstner and Griebel, for any solver."""

import heapq
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product

import numpy as np

from sparsebasket.methods.grids.cost import EFFORT_BUDGET
from sparsebasket.numerics.arrays import Floats

# (direction, level) for each direction above level 0, by rising direction.
Index = tuple[tuple[int, int], ...]

# The least part of a surplus that is taken to recur one level higher, two levels higher, and so on.
Decay = tuple[float, ...]

_COUPLING_PER_MOVE = 3
# From this level on, a surplus far above its expected part has several of its size to come.
_SETTLED_LEVEL, _SLOW_TAIL = 4, 3
_TINY = 1e-300


def step(index: Index, direction: int, by: int) -> Index:
    levels = dict(index)
    levels[direction] = levels.get(direction, 0) + by
    return tuple(sorted(each for each in levels.items() if each[1]))


def surplus_corners(index: Index) -> Iterator[tuple[Index, int]]:
    """The indices whose solutions, with these signs, add up to this one's surplus."""
    for lowered in product((0, 1), repeat=len(index)):
        pairs = zip(index, lowered, strict=True)
        yield (
            tuple((axis, level - by) for (axis, level), by in pairs if level > by),
            (-1) ** sum(lowered),
        )


class Combination:
    """A sum of surpluses over a growing set of indices. Entry 0 of a solution is the price.

    An index is on the *frontier* until it is refined, and the frontier's surpluses stand for all
    that lies beyond them. An index is solved only once everything below it has been refined, so
    a pair of directions is tried only if each matters alone.
    """

    def __init__(
        self,
        solve: Callable[[list[Index]], list[Floats]],
        effort: Callable[[Index], float],
        decay: dict[int, Decay],
        coupling: float,
        probes: dict[int, int],
    ) -> None:
        """Solve each direction alone, to level 2 or to its level in `probes`.

        `coupling` bounds a direction's untried pairs, as a multiple of its first surplus. Where
        that is above 1, the surpluses of pairs are not taken at their face value either.
        """
        self._solve, self._effort, self._decay = solve, effort, decay
        self._solutions: dict[Index, Floats] = {(): solve([()])[0]}
        self._sizes: dict[Index, Floats] = {}
        self._refined: set[Index] = {()}
        self._frontier: dict[Index, Floats] = {}
        self._unranked: list[tuple[Index, float]] = []
        self._queue: list[tuple[float, Index]] = []
        self._too_dear: list[tuple[float, Index]] = []
        self._caution = self._coupling = 1.0
        self.total = self._solutions[()].copy()
        self.error = np.zeros_like(self.total)

        self._add([((direction, 1),) for direction in decay])
        # Directions that move the price by a good part of itself also interact.
        moved = self.error[0] / max(abs(self.total[0]), _TINY)
        self._caution = max(coupling, 1) ** 0.5
        self._coupling = coupling = max(coupling, min(1.0, coupling + _COUPLING_PER_MOVE * moved))
        self._frontier = {index: coupling * error for index, error in self._frontier.items()}
        self.error *= coupling
        self._add([((direction, 2),) for direction in decay])
        for direction, level in probes.items():
            for below in range(2, level):
                if not self._refine(((direction, below),), EFFORT_BUDGET / 4):
                    break

    @property
    def solved(self) -> list[Index]:
        return list(self._sizes)

    def refine_best(self, allowed: Floats, budget: float) -> bool:
        """Refine where the error is largest for its effort. False if nothing is left to try."""
        for index, effort in self._unranked:
            if index in self._frontier:
                excess = float(np.max(self._frontier[index] / allowed))
                heapq.heappush(self._queue, (-excess / np.sqrt(effort), index))
        self._unranked.clear()
        while self._queue:
            if (ranked := heapq.heappop(self._queue))[1] not in self._frontier:
                continue
            if self._refine(ranked[1], budget):
                return True
            self._too_dear.append(ranked)
        self._queue, self._too_dear = sorted(self._too_dear), []  # for a later, larger budget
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
        directions = (each for each in self._decay if each == own or ((each, 1),) in refined)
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
            self._frontier[index] = self._error_beyond(index) * self._caution ** (len(index) > 1)
            self.error += self._frontier[index]
            # The first level's few nodes may have missed what this one sees, and so its pairs.
            (direction, level), *others = index
            if level > 1 and not others and (first := ((direction, 1),)) in self._frontier:
                rise = np.maximum(self._coupling * self._sizes[index] - self._frontier[first], 0)
                self._frontier[first] += rise
                self.error += rise
                self._unranked += [(first, 1.0)] * bool(rise[0] > self._frontier[first][0] / 2)

    def _surplus(self, index: Index) -> Floats:
        surplus = np.zeros_like(self.total)
        for corner, sign in surplus_corners(index):
            surplus += sign * self._solutions[corner]
        return surplus

    def _error_beyond(self, index: Index) -> Floats:
        # Convergence is not monotone, so one small surplus proves nothing.
        expected = [
            reduce(
                np.maximum,
                (
                    part * self._sizes[step(index, direction, -lag)]
                    for lag, part in enumerate(self._decay[direction][: level - 1], start=1)
                ),
            )
            for direction, level in index
            if level > 1
        ]
        if expected:
            size, least = self._sizes[index], reduce(np.minimum, expected)
            is_slow = (size > 2 * least) & (len(index) == 1 and index[0][1] >= _SETTLED_LEVEL)
            return np.maximum(np.where(is_slow, _SLOW_TAIL * size, size), least)
        # Far out of the money, a first look at some directions may see a mere sliver of the price,
        # and so of their effect on it.
        error = self._sizes[index].copy()
        whole, seen = abs(self.total[0]), abs(self._solutions[index][0])
        if seen < whole / 2:
            error[0] = whole * min(error[0] / seen, 1) if seen else whole
        return error
