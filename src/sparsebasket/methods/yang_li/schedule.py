"""A schedule is the program that evaluates the interpolant at every shifted node.

A shift by the quadrature point y takes the grid's centre to the *anchor* a = tanh(L y). It takes a
node to a point t that differs from a only on the node's *support*, the axes along which the node is
off the centre. Write each basis function as χ(t) = χ(a) + ψ(t). The interpolant at t is then a sum
over the subsets S of the support, and we call the term for S the *part* on S:

    Σₖ folded[S, k] · Π_{j ∈ S} ψ_{kⱼ}(tⱼ),

Here `folded` holds the coefficients once every axis outside S has been evaluated at the anchor.
These steps are the same for every y, so they are planned once, as operations on the rows of a work
array. `kernel.py` runs them, with one quadrature point in each lane of a row.
"""

import itertools
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.yang_li.grid import Node, SparseGrid, index_tuples
from sparsebasket.methods.yang_li.sums import Product, Sums
from sparsebasket.numerics.arrays import Indices

# This gives (axis, level) for some axes, and stands for all the basis functions of those levels.
Levels = tuple[tuple[int, int], ...]


class Layout(NamedTuple):
    """A layout gives the first row of each region of the work array, and then three sizes.

    The rows before `one` hold the nodes' totals. As a factor, the number of such a row means the
    node's coefficient instead, which is the same in every lane and so is cheaper to load.
    """

    one: int  # the constant 1
    basis: int  # χₖ(a) by axis and k, with a² in the place of χ₀
    shifted: int  # t by axis and index
    bubbles: int  # the factor that a shifted coordinate brings to 1/b, by axis and index
    changes: int  # ψₖ(t) by axis, index and k, for supports of two axes or more
    folded: int  # the folded coefficients of the support in hand
    axis_values: int  # the values by index, for a support of one axis
    indices: int  # the number of indices along one axis
    change_indices: int  # the number of indices in `changes`, which begin at 2
    change_functions: int  # the number of functions in `changes`, which begin at 1


class Schedule(NamedTuple):
    """A schedule is a set of tables, each in the order in which the kernel reads it."""

    layout: Layout
    rows: int
    # An entry has a support's size, its first axis and the row of its first part. It goes on with
    # where the support ends in `sums` (for the fold), in `contractions`, in `sums` again (for the
    # parts) and among the nodes.
    supports: Indices
    # An entry has the row to write, and its twin's row or 0 (see `sums.py`). It goes on with where
    # the products of a coefficient end in `factors`, and where all the products end.
    sums: Indices
    # A product takes two numbers here. For twins it takes three, and the last is the shared row.
    factors: Indices
    # A contraction multiplies a line of coefficients by ψ, at each index of the line's axis. An
    # entry has the first row to write, the line's first row, its length, the first row of ψ, the
    # number of indices, and the stretch of `unfolded` with which the line goes on.
    contractions: Indices
    # These are the coefficients of functions that use up the level, and so leave nothing to fold.
    unfolded: Indices
    # For each node in turn, these are the rows of its parts and then those of its bubble factors.
    gathers: Indices


def layout(dimension: int, level: int, nodes: int) -> Layout:
    indices = 2 ** max(level, 2)
    change_indices = 2 ** (level - 2) - 2 if dimension > 1 and level > 3 else 0
    change_functions = 2 ** (level - 1) - 1
    sizes = range(min(dimension, level // 2) + 1)
    folded = max(len(_functions(size, level)) for size in sizes)
    table = dimension * indices
    changes = dimension * change_indices * change_functions
    starts = np.cumsum([nodes, 1, table, table, table, changes, folded])
    return Layout._make([*starts.tolist(), indices, change_indices, change_functions])


@lru_cache(maxsize=1)
def make_schedule(grid: SparseGrid) -> Schedule:
    """Plan the values at all the shifted nodes. The last plan is kept for the next price."""
    return _plan(grid, grid.supports)


def centre_schedule(grid: SparseGrid) -> Schedule:
    """Plan the value at the shifted centre alone, which is the interpolant at the anchor."""
    return _plan(grid, [()])


def _plan(grid: SparseGrid, wanted: list[tuple[int, ...]]) -> Schedule:
    planner = _Planner(grid)
    supports = [planner.add_support(support) for support in wanted]

    def table(entries: Iterable[Iterable[int]], width: int) -> Indices:
        return np.array(entries, dtype=np.uint32).reshape(-1, width)

    return Schedule(
        planner.layout,
        planner.rows,
        np.array(supports, dtype=np.int64),
        table(planner.sums.table, 4),
        np.array(planner.sums.factors, dtype=np.uint32),
        table(planner.contractions, 7),
        np.array(planner.unfolded, dtype=np.uint32),
        np.array(planner.gathers, dtype=np.uint32),
    )


@cache
def _functions(size: int, level: int) -> list[tuple[int, ...]]:
    """List the products of non-constant basis functions on a support of this size."""
    return list(index_tuples(size, level, lowest=1))


@cache
def _lines(size: int, level: int) -> list[dict[tuple[int, ...], range]]:
    """Group the products of basis functions in lines. To be few, those run along the highest level.

    Each axis has a mapping from the functions on the other axes to the range of functions along it.
    """
    lines: list[dict[tuple[int, ...], range]] = [{} for _ in range(size)]
    for functions in _functions(size, level):
        levels = [k.bit_length() for k in functions]
        along = levels.index(max(levels))
        k, others = functions[along], functions[:along] + functions[along + 1 :]
        lines[along][others] = range(lines[along].get(others, [k])[0], k + 1)
    return lines


def _node_of(support: tuple[int, ...], functions: tuple[int, ...]) -> Node:
    """Return the node whose coefficient belongs to this product of functions."""
    return tuple((axis, k) for axis, k in zip(support, functions, strict=True) if k > 1)


class _Planner:
    """The planner appends operations to the tables, and remembers what each row already holds."""

    def __init__(self, grid: SparseGrid) -> None:
        self.grid = grid
        self.layout = layout(grid.dimension, grid.level, len(grid.points))
        # The kernel takes an axis's indices in threes, and so may write two rows past the last.
        self.rows = self.layout.axis_values + self.layout.indices + 2
        self.sums = Sums(len(grid.points))
        self.contractions: list[tuple[int, ...]] = []
        self.unfolded: list[int] = []
        self.gathers: list[int] = []
        self._parts: dict[Node, int] = {}
        self._scratch_rows: dict[object, int] = {}
        self._at_anchor = cache(self._at_anchor)  # type: ignore[method-assign]
        self._level_one = cache(self._level_one)  # type: ignore[method-assign]
        self._levels_outside = cache(self._levels_outside)  # type: ignore[method-assign]

    def add_support(self, support: tuple[int, ...]) -> tuple[int, ...]:
        """Schedule the values at the nodes of one support, and return its entry in `supports`."""
        nodes, size = list(self.grid.nodes_on(support)), len(support)
        # No other node needs the parts of the largest supports.
        is_largest = size == len(self.grid.supports[-1])
        parts = self._scratch("parts", len(nodes)) if is_largest else self._new_rows(len(nodes))
        self._parts.update({node: parts + offset for offset, node in enumerate(nodes)})

        if size > 1:
            self._fold_and_contract_lines(support)
        elif size == 1:
            for k in range(1, 2**self.grid.level):
                self._fold(support, (k,), self.layout.folded + k - 1)
        else:
            self._fold((), (), parts)
        fold_end = self.sums.flush()
        if size > 1:
            self._sum_parts(nodes)
        for node in nodes:
            subsets = (
                part for count in range(size + 1) for part in itertools.combinations(node, count)
            )
            self.gathers += [self._parts[part] for part in subsets]
            self.gathers += [self._row(self.layout.bubbles, *each) for each in node]
        ends = fold_end, len(self.contractions), self.sums.flush(), len(self._parts)
        return size, support[0] if support else 0, parts, *ends

    def _fold(self, support: tuple[int, ...], functions: tuple[int, ...], row: int) -> None:
        """Put folded[S, k] in the row. It sums all that the spare level allows outside S."""
        spare = self.grid.level - sum(k.bit_length() for k in functions)
        fixed = _node_of(support, functions)
        products = []
        for levels, taken, left in self._levels_outside(support, spare):
            if levels and not left and len(fixed) == len(support):  # no other fold needs this sum
                products += self._products_at_anchor(fixed, levels)
            else:
                products.append((self._at_anchor(fixed, levels), self._level_one(taken, left)))
        self._sum(products, row)

    def _levels_outside(
        self, taken: tuple[int, ...], spare: int
    ) -> list[tuple[Levels, tuple[int, ...], int]]:
        """List the ways to put levels ≥ 2 on other axes, each with the axes used and level left."""
        ways: list[tuple[Levels, tuple[int, ...], int]] = [((), taken, spare)]
        for levels, used, left in ways:  # the list grows as it is read
            for axis in range(levels[-1][0] + 1 if levels else 0, self.grid.dimension * (left > 1)):
                if axis not in taken:
                    now_used = tuple(sorted((*used, axis)))
                    ways += [((*levels, (axis, c)), now_used, left - c) for c in range(2, left + 1)]
        return ways

    def _at_anchor(self, fixed: Node, levels: Levels) -> int:
        """Return the row that sums the coefficients with these fixed indices over `levels`."""
        if not levels:
            return self.grid.number[fixed]
        return self._sum(self._products_at_anchor(fixed, levels))

    def _products_at_anchor(self, fixed: Node, levels: Levels) -> list[Product]:
        (axis, level), rest = levels[0], levels[1:]
        return [
            (
                self._at_anchor(tuple(sorted((*fixed, (axis, k)))), rest),
                self._row(self.layout.basis, axis, k),
            )
            for k in range(2 ** (level - 1), 2**level)
        ]

    def _level_one(self, taken: tuple[int, ...], most: int, axes: int | None = None) -> int:
        """Return the row of Σ Π χ₁(aⱼ), over the sets of at most `most` axes that are not taken.

        If `axes` is given, only that many first axes count. All such sets share one coefficient,
        which is why the fold need not visit them.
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

    def _fold_and_contract_lines(self, support: tuple[int, ...]) -> None:
        """Evaluate each folded line at every index that its axis has on this support."""
        size, row = len(support), self.layout.folded
        indices = 2 ** (self.grid.level - 2 * (size - 1)) - 2
        for along, lines in enumerate(_lines(size, self.grid.level)):
            for others, line in lines.items():
                first_row, first_unfolded = row, len(self.unfolded)
                for k in line:
                    functions = (*others[:along], k, *others[along:])
                    if sum(each.bit_length() for each in functions) < self.grid.level:
                        self._fold(support, functions, row)
                        row += 1
                    else:
                        self.unfolded.append(self.grid.number[_node_of(support, functions)])
                target = self._scratch((along, others), indices)
                changes = self._change(support[along], 2, line[0])
                folded, rest = (first_row, row - first_row), (first_unfolded, len(self.unfolded))
                self.contractions.append((target, *folded, changes, indices, *rest))

    def _sum_parts(self, nodes: list[Node]) -> None:
        """Multiply the lines' values by ψ on the other axes, and add them up."""
        all_lines, serial = _lines(len(nodes[0]), self.grid.level), itertools.count()

        @cache
        def product(node: Node, functions: tuple[int, ...]) -> int:
            last = self._change(*node[-1], functions[-1])
            if len(node) == 1:
                return last
            row = self._scratch(next(serial), 1)
            return self._sum([(product(node[:-1], functions[:-1]), last)], row)

        for node in nodes:
            products = [
                (
                    self._scratch_rows[along, others] + node[along][1] - 2,
                    product(node[:along] + node[along + 1 :], others),
                )
                for along, lines in enumerate(all_lines)
                for others in lines
            ]
            self._sum(products, self._parts[node])

    def _row(self, region: int, axis: int, index: int) -> int:
        return region + axis * self.layout.indices + index

    def _change(self, axis: int, index: int, k: int) -> int:
        point = axis * self.layout.change_indices + index - 2
        return self.layout.changes + point * self.layout.change_functions + k - 1

    def _new_rows(self, count: int) -> int:
        self.rows += count
        return self.rows - count

    def _scratch(self, purpose: object, count: int) -> int:
        """Return the first of the rows that all supports reuse for a purpose, to stay in cache."""
        if purpose not in self._scratch_rows:
            self._scratch_rows[purpose] = self._new_rows(count)
        return self._scratch_rows[purpose]

    def _sum(self, products: list[Product], row: int | None = None) -> int:
        row = self._new_rows(1) if row is None else row
        self.sums.add(row, products)
        return row
