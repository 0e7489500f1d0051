"""A quadrature rule here is a set of points and weights for the standard normal law.

To add a rule, write one function and name it in a table below.
"""

import numpy as np

from sparsebasket.numerics.quadrature import sampled, univariate
from sparsebasket.numerics.quadrature.rule import Rule
from sparsebasket.numerics.quadrature.smolyak import Family

SPARSE_RULES: dict[str, Family] = {
    "genz-keister": Family(univariate.genz_keister, max_level=4),
    "gauss-hermite": Family(univariate.gauss_hermite, max_level=100),
    "leja": Family(univariate.leja, max_level=7, count=univariate.leja_count),
}

RANDOM_RULES: dict[str, sampled.Sampler] = {
    "monte-carlo": sampled.monte_carlo,
    "sobol": sampled.sobol,
    "sobol-preintegrated": sampled.sobol_preintegrated,
}

__all__ = ["RANDOM_RULES", "SPARSE_RULES", "Rule", "named_rule"]


def named_rule(
    dimension: int, quadrature: str, quadrature_level: int, points: int, seed: int
) -> Rule:
    """A sparse rule takes the level. A random one takes the number of points and the seed."""
    if quadrature in SPARSE_RULES:
        return SPARSE_RULES[quadrature].rule(dimension, quadrature_level)
    return RANDOM_RULES[quadrature](dimension, points, np.random.default_rng(seed))
