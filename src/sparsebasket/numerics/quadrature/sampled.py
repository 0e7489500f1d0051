"""Random rules, equations (3.11) and (3.12). Axis 0 is the leading eigen-direction."""

from collections.abc import Callable

import numpy as np

from sparsebasket.numerics.quadrature.rule import Rule
from sparsebasket.numerics.quadrature.univariate import gauss_hermite

# Called with the dimension, the number of points and a seeded generator.
Sampler = Callable[[int, int, np.random.Generator], Rule]

PREINTEGRATION_POINTS = 32


def monte_carlo(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    return Rule(generator.standard_normal((count, dimension)), np.full(count, 1 / count))


def sobol(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    """The first points of a scrambled Sobol sequence, best at a power of two."""
    # scipy.stats takes longer to import than most cases take to price.
    from scipy.special import ndtri
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, rng=generator)
    uniform = sequence.random_base2((count - 1).bit_length())[:count]
    # Moving to the middle of each cell keeps a point off 0, whose quantile is infinite.
    return Rule(ndtri(uniform + 0.5 / sequence.maxn), np.full(count, 1 / count))


def sobol_preintegrated(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    """Gauss-Hermite points along axis 0, times scrambled Sobol points along the others."""
    leading = gauss_hermite(PREINTEGRATION_POINTS - 1)
    if dimension == 1:
        return Rule(leading.points[:, None], leading.weights)
    rest = sobol(dimension - 1, count // PREINTEGRATION_POINTS, generator)
    points = np.column_stack(
        [
            np.tile(leading.points, len(rest.points)),
            np.repeat(rest.points, PREINTEGRATION_POINTS, axis=0),
        ]
    )
    return Rule(points, np.outer(rest.weights, leading.weights).ravel())
