"""Most of a schedule is sums of products, and this module lays them out for the kernel.

The kernel waits mostly for loads. So two sums that share a factor in each of their products are
run together as *twins*, and load that factor once. Each sum keeps its own order, and so its bits.
"""

from typing import NamedTuple

# A product is given by the rows of its two factors. The first may be a coefficient's number.
Product = tuple[int, int]


class _Sum(NamedTuple):
    shape: tuple[int, int, int]  # its depth, then how many products of each kind it has
    row: int
    products: list[Product]  # those of a coefficient come first


class Sums:
    """This collects sums, and writes the tables `sums` and `factors` of a `Schedule`."""

    def __init__(self, coefficients: int) -> None:
        self.table: list[tuple[int, int, int, int]] = []
        self.factors: list[int] = []
        self._coefficients = coefficients
        self._waiting: list[_Sum] = []
        # A sum's depth is one more than that of any waiting sum whose row it reads.
        self._depths: dict[int, int] = {}

    def add(self, row: int, products: list[Product]) -> None:
        """Ask for a sum to be put in a row. Between two flushes a row may be written only once."""
        first = [each for each in products if each[0] < self._coefficients]
        rest = [each for each in products if each[0] >= self._coefficients]
        depth = 1 + max(self._depths.get(factor, 0) for each in products for factor in each)
        self._depths[row] = depth
        self._waiting.append(_Sum((depth, len(first), len(rest)), row, first + rest))

    def flush(self) -> int:
        """Write the waiting sums in order of depth, and return the length of the table."""
        stack = sorted(self._waiting, reverse=True)
        self._waiting, self._depths = [], {}
        while stack:
            one = stack.pop()
            shared = _shared_factors(one, stack[-1]) if stack else None
            twin, products = (stack.pop().row, shared) if shared else (0, one.products)
            middle = len(self.factors) + one.shape[1] * len(products[0])
            self.factors += [factor for each in products for factor in each]
            self.table.append((one.row, twin, middle, len(self.factors)))
        return len(self.table)


def _shared_factors(one: _Sum, other: _Sum) -> list[tuple[int, int, int]] | None:
    """If the sums can be twins, return each product's two own factors and then its shared row."""
    if one.shape != other.shape:
        return None
    triples = []
    for (left, right), (other_left, other_right) in zip(one.products, other.products, strict=True):
        if right == other_right:
            triples.append((left, other_left, right))
        elif left == other_left and len(triples) >= one.shape[1]:
            triples.append((right, other_right, left))
        else:
            return None
    return triples
