"""These are the random rules, equations (3.11) and (3.12). Axis 0 is the leading eigenvector's."""

from collections.abc import Callable

import numpy as np

from sparsebasket.numerics.quadrature.rule import Rule
from sparsebasket.numerics.quadrature.univariate import gauss_hermite

# A sampler is called with the dimension, the number of points and a seeded generator.
Sampler = Callable[[int, int, np.random.Generator], Rule]

PREINTEGRATION_POINTS = 32


def monte_carlo(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    return Rule(generator.standard_normal((count, dimension)), np.full(count, 1 / count))


def sobol(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    """Return the first points of a scrambled Sobol sequence, which are best at a power of two.

    They are the points of `scipy.stats.qmc.Sobol` for this generator, but that module takes longer
    to import than most cases take to price.
    """
    # These imports wait until a rule is built, so that a refusal need not load SciPy.
    from scipy.special import ndtri

    from sparsebasket.numerics.sobol import BITS, Sobol

    numbers = np.arange(count)
    plain = Sobol(dimension, 2 ** (count - 1).bit_length(), None).digits[numbers ^ numbers >> 1]
    # Matoušek's scrambling multiplies the binary digits by a random triangular matrix, modulo 2,
    # and adds a random shift.
    (generator,) = generator.spawn(1)
    places = 2 ** np.arange(BITS, dtype=np.uint32)
    shift = generator.integers(2, size=(dimension, BITS), dtype=np.uint32) @ places
    draws = generator.integers(2, size=(dimension, BITS, BITS), dtype=np.uint32)
    columns = places[::-1] @ (np.tril(draws) | np.eye(BITS, dtype=np.uint32))
    digits = np.tile(shift, (count, 1))
    for digit in range((count - 1).bit_length()):  # the later digits of so few points are 0
        digits ^= (plain >> (BITS - 1 - digit) & 1) * columns[:, digit]
    # Moving to the middle of each cell keeps a point off 0, whose quantile is infinite.
    return Rule(ndtri((digits + 0.5) / 2**BITS), np.full(count, 1 / count))


def sobol_preintegrated(dimension: int, count: int, generator: np.random.Generator) -> Rule:
    """Return the product of Gauss-Hermite points on axis 0 and Sobol points on the other axes."""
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
