"""These polynomials place the exercise boundary between grid points, and integrate up to it.

The trapezoidal rule is spectrally accurate but for the kink of max(payoff, continuation value).
Integrating the local interpolant from the crossing onwards gives the Euler-Maclaurin correction
for that kink, as new weights on the STENCIL points around it.
"""

from functools import cache

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.lanes import SPAN

STENCIL = 12
# This many of the stencil's points lie before the one that starts the crossing's interval.
BEHIND = STENCIL // 2 - 1


@cache
def stencil_tables() -> Floats:
    """Return the two tables below, one above the other."""
    return np.vstack([_lagrange_table(), _weight_table()])


def slope_at(values: Floats, point: int) -> float:
    """Return the slope of the interpolant at a point, for a spacing of 1."""
    return float(values[point - BEHIND :][:STENCIL] @ stencil_tables()[:STENCIL, 1])


def _lagrange_table() -> Floats:
    """Entry [j, n] multiplies θⁿ in point j's Lagrange polynomial, as θ crosses the interval."""
    offsets = np.arange(STENCIL) - BEHIND
    table = np.zeros((STENCIL, SPAN))
    for j, offset in enumerate(offsets):
        others = np.delete(offsets, j)
        table[j, :STENCIL] = np.poly(others)[::-1] / np.prod(offset - others)
    return table


def _weight_table() -> Floats:
    """Entry [n, j] multiplies θⁿ in point j's weight, for an integral from θ onwards."""
    table = np.zeros((STENCIL + 1, SPAN))
    table[1:, :STENCIL] = -(_lagrange_table()[:, :STENCIL] / np.arange(1, STENCIL + 1)).T
    # Point j also lies in the stencils of the j intervals that follow. Past the stencil this is 1.
    table[0] = np.cumsum(-table.sum(axis=0))
    return table
