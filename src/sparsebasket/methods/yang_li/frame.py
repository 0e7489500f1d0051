"""The rotation to independent log-prices (section 2), and the quadrature of one step in them."""

import numpy as np

from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.portable import dot, eigh
from sparsebasket.numerics.quadrature import RANDOM_RULES, SPARSE_RULES, Rule

# Eigenvalues closer than this, relative to the largest, count as one.
_EQUAL_EIGENVALUES = 1e-10


def step_quadrature(option: Option, method: Settings) -> tuple[Floats, Rule]:
    """Q, and a rule for one step of the rotated log-prices: N(Qᵀ(r − δ − σ²/2)Δt, ΛΔt)."""
    if method.quadrature in SPARSE_RULES:
        standard = SPARSE_RULES[method.quadrature].rule(option.assets, method.quadrature_level)
    else:
        generator = np.random.default_rng(method.seed)
        standard = RANDOM_RULES[method.quadrature](option.assets, method.points, generator)
    variances, rotation = principal_axes(option.market.covariance(0, 1))
    step = option.maturity / option.contract.dates
    points = dot(option.market.drift(0, 1), rotation) * step + standard.points * np.sqrt(
        variances * step
    )
    return rotation, Rule(points, standard.weights)


def principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Λ in falling order and Q, with covariance = QΛQᵀ.

    The signs are free, as is the basis for a repeated eigenvalue, and the price depends
    on both. So each eigenspace gets the basis that Helmert's vectors project to, in their order.
    """
    variances, vectors = eigh(covariance)
    variances, vectors = np.maximum(variances[::-1], 0), vectors[:, ::-1]
    breaks = np.flatnonzero(-np.diff(variances) > _EQUAL_EIGENVALUES * variances[0]) + 1
    helmert = _helmert(len(variances))
    spaces = np.split(vectors, breaks, axis=1)
    return variances, np.hstack([_project_basis(helmert, space) for space in spaces])


def _helmert(size: int) -> Floats:
    """Orthonormal rows along (1, …, 1), (1, −1, 0, …), (1, 1, −2, 0, …), …"""
    rows = np.tri(size, k=-1) - np.diag(np.arange(size))
    rows[0] = 1
    return rows / np.sqrt(np.sum(rows**2, axis=1, keepdims=True))


def _project_basis(candidates: Floats, space: Floats) -> Floats:
    """Gram-Schmidt on the candidates' projections, passing over those that add nothing."""
    basis = np.zeros((0, space.shape[1]))
    for candidate in dot(candidates, space):
        for _ in range(2):  # a second pass removes the rounding of the first
            candidate = candidate - dot(dot(basis, candidate), basis)
        if (length := np.sqrt(dot(candidate, candidate))) > 1e-4:
            basis = np.vstack([basis, candidate / length])
    return dot(space, basis.T)
