"""A quadrature rule."""

from typing import NamedTuple

from sparsebasket.numerics.arrays import Floats


class Rule(NamedTuple):
    """E f(Y) ≈ Σ weights[m] · f(points[m]) for a standard normal Y."""

    points: Floats
    weights: Floats
