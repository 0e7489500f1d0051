"""A cross axis has Gauss-Hermite nodes, which spread out as the square root of the clock."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature.univariate import hermite_roots, hermite_values

MAX_LEVEL = 13
_BATCH_DOUBLES = 1_000_000  # the most in one product of matrices, which bounds the memory


class CrossAxis(NamedTuple):
    nodes: Floats  # in standard deviations
    weights: Floats
    hermite: Floats  # the orthonormal polynomials, by node and degree


@lru_cache(maxsize=128)
def cross_axis(level: int, reach: float) -> CrossAxis:
    """Return 2^level + 1 nodes, less those beyond ±reach. A high level is a nearly even grid."""
    count = 2**level + 1
    if count < 1000:
        nodes = hermite_roots(count)
    else:  # SciPy takes longer to import than a small eigenproblem takes to solve
        from scipy.special import roots_hermitenorm

        nodes = roots_hermitenorm(count)[0]
    nodes = nodes[np.abs(nodes) <= reach]
    hermite = hermite_values(nodes, count)
    return CrossAxis(nodes, 1 / np.sum(hermite**2, axis=1), hermite)


def transitions(axis: CrossAxis, clock: Floats) -> Floats:
    """Return for each date the flat matrix that takes its values to expectations a date earlier.

    The matrix is exact on polynomials, because a step back from τ' to τ shrinks the Hermite
    coefficient of degree n by (τ/τ')^(n/2).
    """
    ratios = np.zeros((len(clock), 1))
    ratios[1:, 0] = clock[:-1] / clock[1:]
    shrinkage = np.sqrt(ratios) ** np.arange(axis.hermite.shape[1])
    shrinkage[shrinkage < 1e-30] = 0
    matrices = np.empty((len(clock), len(axis.nodes), len(axis.nodes)))
    analysis, batch = axis.hermite.T * axis.weights, _BATCH_DOUBLES // axis.hermite.size + 1
    for start in range(0, len(clock), batch):
        part = shrinkage[start : start + batch]
        degrees = np.count_nonzero(part.any(axis=0))  # the higher ones have died away
        shrunk = axis.hermite[:, :degrees] * part[:, None, :degrees]
        np.matmul(shrunk, analysis[:degrees], out=matrices[start : start + batch])
    return matrices.reshape(len(clock), -1)


def node_moves(axis: CrossAxis, clock: Floats) -> Floats:
    """Return the change of ξ that each entry of `transitions` stands for."""
    places = np.sqrt(clock)[:, None] * axis.nodes
    return (places[:, None, :] - np.roll(places, 1, axis=0)[:, :, None]).reshape(len(clock), -1)


def node_factors(axis: CrossAxis, clock: Floats, loadings: Floats, padded: int) -> Floats:
    """Return each column's factor by date and node. Its mean is 1, so its forward is exact."""
    factors = np.zeros((len(clock), len(axis.nodes), padded))
    raw = np.exp(np.sqrt(clock)[:, None, None] * (axis.nodes[:, None] * loadings))
    factors[:, :, : len(loadings)] = raw / (axis.weights @ raw)[:, None]
    return factors
