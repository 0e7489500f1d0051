"""Every kind of quadrature gives its points and weights in this form."""

from typing import NamedTuple

from sparsebasket.numerics.arrays import Floats


class Rule(NamedTuple):
    """A rule takes Σ weights[m] · f(points[m]) for the mean of f(Y), with Y standard normal."""

    points: Floats
    weights: Floats
