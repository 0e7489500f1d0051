"""The program that evaluates the interpolant at every node shifted by one quadrature point.

Shifting by y takes the centre to the anchor a = tanh(L y), and a node to a point t that differs
from a only on the node's support. With χ(t) = χ(a) + ψ(t), the interpolant there is a sum over
the subsets S of that support, of the *part* on S:

    Σₖ folded[S, k] · Π_{j ∈ S} ψ_{kⱼ}(tⱼ),

where `folded` is the coefficients with every axis outside S evaluated at the anchor. Those steps
are the same for every y, so they are planned once, as operations on the rows of a work array.
`kernel.py` runs them, with one quadrature point in each lane of a row.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sparsebasket.arrays import Indices
from sparsebasket.yang_li.grid import Node, SparseGrid, index_tuples

# (axis, level) for some axes: it stands for all the basis functions of those levels.
Levels = tuple[tuple[int, int], ...]


class Layout(NamedTuple):
    """The first row of each region of the work array. The coefficients start at row 0."""

    one: int  # the constant 1
    basis: int  # χₖ(a) by axis and k; a² stands in for χ₀
    shifted: int  # t by axis and index
    bubbles: int  # by axis and index, what the shifted coordinate does to 1/b
    changes: int  # ψₖ(t) by axis, index and k, for supports of two axes or more
    folded: int  # of the support in hand
    parts: int  # by node
    free: int  # the first row left for the program's own use
    indices: int  # the indices along one axis
    change_indices: int  # the indices in `changes`, counted from 2
    change_functions: int  # the functions in `changes`, counted from 1


class Plan(NamedTuple):
    """Each table is in the order of execution."""

    layout: Layout
    rows: int
    # By support: its size, its first axis, and where it ends in `sums`, `contractions` and nodes.
    supports: Indices
    # A row to write, and where its products end in `factors`.
    sums: Indices
    factors: Indices
    # One line of coefficients times ψ at several indices of an axis:
    # first row to write, its stride, first row of the line, its length, first row of ψ, indices.
    contractions: Indices
    # For each node in turn, the rows of its parts and then those of its bubble factors.
    gathers: Indices


def layout(dimension: int, level: int, nodes: int) -> Layout:
    indices = 2 ** max(level, 2)
    has_pairs = dimension > 1 and level > 3
    change_indices = 2 ** (level - 2) - 2 if has_pairs else 0
    change_functions = 2 ** (level - 1) - 1
    most_folded = max(
        len(_functions(size, level)) for size in range(min(dimension, level // 2) + 1)
    )
    table = dimension * indices
    changes = dimension * change_indices * change_functions
    starts = np.cumsum([nodes, 1, table, table, table, changes, most_folded + indices, nodes])
    return Layout(*starts.tolist(), indices, change_indices, change_functions)


def make_plan(grid: SparseGrid) -> Plan:
    planner = _Planner(grid)
    supports = [planner.add_support(support) for support in grid.supports]

    def table(entries: Iterable[Iterable[int]], width: int) -> Indices:
        return np.array(entries, dtype=np.uint32).reshape(-1, width)

    return Plan(
        planner.layout,
        planner.rows,
        np.array(supports, dtype=np.int64),
        table(planner.sums, 2),
        table(planner.factors, 2),
        table(planner.contractions, 6),
        np.array(planner.gathers, dtype=np.uint32),
    )


@cache
def _functions(size: int, level: int) -> list[tuple[int, ...]]:
    """The products of non-constant basis functions on a support of this size."""
    return list(index_tuples(size, level, lowest=1))


class _Planner:
    """Appends operations, and remembers which rows already hold what."""

    def __init__(self, grid: SparseGrid) -> None:
        self.grid = grid
        self.layout = layout(grid.dimension, grid.level, len(grid.points))
        self.rows = self.layout.free
        self.sums: list[tuple[int, int]] = []
        self.factors: list[tuple[int, int]] = []
        self.contractions: list[tuple[int, ...]] = []
        self.gathers: list[int] = []
        self._nodes_done = 0
        self._at_anchor = cache(self._at_anchor)  # type: ignore[method-assign]
        self._level_one = cache(self._level_one)  # type: ignore[method-assign]
        self._levels_outside = cache(self._levels_outside)  # type: ignore[method-assign]
        self._scratch = cache(self._scratch)  # type: ignore[method-assign]

    def add_support(self, support: tuple[int, ...]) -> tuple[int, ...]:
        """Plan the values at the nodes of one support, and return its entry in `supports`."""
        first_row = self.layout.folded if support else self.layout.parts
        for offset, functions in enumerate(_functions(len(support), self.grid.level)):
            self._fold(support, functions, first_row + offset)
        if len(support) > 1:
            self._contract(support, 0, self.layout.folded, ())
        for node in self.grid.nodes_on(support):
            subsets = (part for size in range(len(node) + 1) for part in combinations(node, size))
            self.gathers += [self.layout.parts + self.grid.number[part] for part in subsets]
            self.gathers += [self._row(self.layout.bubbles, *each) for each in node]
            self._nodes_done += 1
        first_axis = support[0] if support else 0
        return len(support), first_axis, len(self.sums), len(self.contractions), self._nodes_done

    def _fold(self, support: tuple[int, ...], functions: tuple[int, ...], row: int) -> None:
        """folded[S, k]: all that the level left over can put on the axes outside S."""
        spare = self.grid.level - sum(k.bit_length() for k in functions)
        fixed = tuple((axis, k) for axis, k in zip(support, functions, strict=True) if k > 1)
        products = [
            (self._at_anchor(fixed, levels), self._level_one(taken, left))
            for levels, taken, left in self._levels_outside(support, spare)
        ]
        self._sum(products, row)

    def _levels_outside(
        self, taken: tuple[int, ...], spare: int
    ) -> list[tuple[Levels, tuple[int, ...], int]]:
        """Each way to put levels ≥ 2 on other axes, with the axes then taken and the level left."""
        ways: list[tuple[Levels, tuple[int, ...], int]] = [((), taken, spare)]
        for levels, used, left in ways:  # the list grows as it is read
            for axis in range(levels[-1][0] + 1 if levels else 0, self.grid.dimension * (left > 1)):
                if axis not in taken:
                    now_used = tuple(sorted((*used, axis)))
                    ways += [((*levels, (axis, c)), now_used, left - c) for c in range(2, left + 1)]
        return ways

    def _at_anchor(self, fixed: Node, levels: Levels) -> int:
        """The coefficients with these indices fixed, summed over `levels` at the anchor."""
        if not levels:
            return self.grid.number[fixed]
        (axis, level), rest = levels[0], levels[1:]
        return self._sum(
            [
                (
                    self._at_anchor(tuple(sorted((*fixed, (axis, k)))), rest),
                    self._row(self.layout.basis, axis, k),
                )
                for k in range(2 ** (level - 1), 2**level)
            ]
        )

    def _level_one(self, taken: tuple[int, ...], most: int, axes: int | None = None) -> int:
        """Σ Π χ₁(aⱼ) over the sets of at most `most` of the first `axes` axes, none of them taken.

        All such sets share one coefficient, which is why the fold need not visit them.
        """
        one = self.layout.one
        if most == 0 or axes == 0:
            return one
        if taken:  # all the sets, less those that hold the last taken axis
            square = self._row(self.layout.basis, taken[-1], 0)
            fewer = self._level_one(taken, most - 1)
            return self._sum([(self._level_one(taken[:-1], most), one), (fewer, square)])
        last = (axes or self.grid.dimension) - 1
        without, fewer = self._level_one((), most, last), self._level_one((), most - 1, last)
        return self._sum([(without, one), (fewer, self._row(self.layout.basis, last, 1))])

    def _contract(self, support: tuple[int, ...], done: int, source: int, node: Node) -> None:
        """Evaluate along support[done], at each index that can continue `node`, and go on."""
        axis, remaining = support[done], len(support) - done - 1
        spare = self.grid.level - sum(index.bit_length() for _, index in node)
        indices = range(2, 2 ** (spare - 2 * remaining))
        budget = self.grid.level - done  # each axis done had a function of level 1 at least
        lines = _functions(remaining, budget - 1)
        if remaining:
            target = self._scratch(len(support), done, len(indices) * len(lines))
        else:
            target = self.layout.parts + self.grid.number[(*node, (axis, indices[0]))]
        shape = self.layout.change_indices * self.layout.change_functions
        changes = self.layout.changes + axis * shape
        for offset, line in enumerate(lines):
            length = 2 ** (budget - sum(k.bit_length() for k in line)) - 1
            self.contractions.append(
                (target + offset, len(lines), source, length, changes, len(indices))
            )
            source += length
        if remaining:
            for offset, index in enumerate(indices):
                further = (*node, (axis, index))
                self._contract(support, done + 1, target + offset * len(lines), further)

    def _scratch(self, size: int, done: int, rows: int) -> int:
        """Rows that all supports of one size share for one stage, so that they stay in cache."""
        self.rows += rows
        return self.rows - rows

    def _row(self, region: int, axis: int, index: int) -> int:
        return region + axis * self.layout.indices + index

    def _sum(self, products: list[tuple[int, int]], row: int | None = None) -> int:
        if row is None:
            row, self.rows = self.rows, self.rows + 1
        self.factors += products
        self.sums.append((row, len(self.factors)))
        return row
