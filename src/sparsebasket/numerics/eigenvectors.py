"""These are a covariance's principal axes, in one choice that holds on every processor."""

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.portable import dot, eigh

# Eigenvalues count as equal if they differ by less than this part of the largest.
_EQUAL_EIGENVALUES = 1e-10


def principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues Λ in falling order, and the rotation Q with covariance = QΛQᵀ.

    An eigenvector's sign is free, as is the basis for a repeated eigenvalue, and the price depends
    on both. So each eigenspace gets the basis that Helmert's vectors project to, in their order.
    """
    variances, vectors = eigh(covariance)
    variances, vectors = np.maximum(variances[::-1], 0), vectors[:, ::-1]
    breaks = np.flatnonzero(-np.diff(variances) > _EQUAL_EIGENVALUES * variances[0]) + 1
    helmert = _helmert(len(variances))
    spaces = np.split(vectors, breaks, axis=1)
    return variances, np.hstack([_project_basis(helmert, space) for space in spaces])


def with_fixed_signs(vectors: Floats) -> Floats:
    """Give the columns signs that do not depend on an eigensolver's choice.

    The roots are in no simple ratio, so a symmetric market does not put a sum on the edge at 0.
    """
    return vectors * np.where(np.sqrt(np.arange(2.0, len(vectors) + 2)) @ vectors < 0, -1, 1)


def _helmert(size: int) -> Floats:
    """Return orthonormal rows along (1, …, 1), (1, −1, 0, …), (1, 1, −2, 0, …), …"""
    rows = np.tri(size, k=-1) - np.diag(np.arange(size))
    rows[0] = 1
    return rows / np.sqrt(np.sum(rows**2, axis=1, keepdims=True))


def _project_basis(candidates: Floats, space: Floats) -> Floats:
    """Orthonormalise the candidates' projections on the space, and skip any that add nothing."""
    basis = np.zeros((0, space.shape[1]))
    for candidate in dot(candidates, space):
        for _ in range(2):  # a second pass removes the rounding of the first
            candidate = candidate - dot(dot(basis, candidate), basis)
        if (length := np.sqrt(dot(candidate, candidate))) > 1e-4:
            basis = np.vstack([basis, candidate / length])
    return dot(space, basis.T)
