"""A cross axis: Gauss-Hermite nodes scaled by √t, and the expectation over one step on them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature.univariate import hermite_roots, hermite_values

MAX_LEVEL = 10
_BATCH = 50  # dates at a time, to bound the memory of the highest levels


class CrossAxis(NamedTuple):
    nodes: Floats
    weights: Floats
    hermite: Floats  # the orthonormal polynomials, by node and degree


@lru_cache(maxsize=128)
def cross_axis(level: int, reach: int) -> CrossAxis:
    """2^level + 1 nodes, less those beyond ±reach, so that a high level is a nearly even grid."""
    count = 2**level + 1
    nodes = hermite_roots(count)
    nodes = nodes[np.abs(nodes) <= reach]
    hermite = hermite_values(nodes, count)
    return CrossAxis(nodes, 1 / np.sum(hermite**2, axis=1), hermite)


def transitions(axis: CrossAxis, times: Floats) -> Floats:
    """Row k is the flattened matrix that takes values at times[k] to expectations a date earlier.

    It is exact on polynomials: the Hermite coefficient of degree n shrinks by (t_{k−1}/t_k)^{n/2}.
    """
    ratios = np.zeros((len(times), 1))
    ratios[1:, 0] = times[:-1] / times[1:]
    shrinkage = np.sqrt(ratios) ** np.arange(axis.hermite.shape[1])
    analysis = axis.hermite.T * axis.weights
    batches = (shrinkage[start : start + _BATCH, None] for start in range(0, len(times), _BATCH))
    matrices = np.concatenate([axis.hermite * each @ analysis for each in batches])
    return matrices.reshape(len(times), -1)


def node_factors(axis: CrossAxis, times: Floats, loadings: Floats, padded: int) -> Floats:
    """By date, node and column. Each has the mean 1, so that its forward is exact."""
    factors = np.zeros((len(times), len(axis.nodes), padded))
    raw = np.exp(np.sqrt(times)[:, None, None] * (axis.nodes[:, None] * loadings))
    factors[:, :, : len(loadings)] = raw / (axis.weights @ raw)[:, None]
    return factors
