"""Independent Brownian axes for the payoff's terms: ln term = drift + loadings · ξ."""

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.numerics.arrays import Floats

# An eigenvalue this far below the largest is rounding, and its axis does not exist.
_NEGLIGIBLE = 1e-13
# A gradient below this part of the curvature over the option's life gives no useful direction.
_HEDGED = 0.05


def aligned_loadings(option: Option) -> Floats:
    """Axis 0 follows the basket's gradient; the others diagonalise its Hessian, largest first."""
    loadings = _principal_loadings(option)
    log_forward = option.terms.log_start + option.term_growth * option.maturity / 2
    shares = np.exp(log_forward - log_forward.max())
    shares /= shares.sum()
    gradient, hessian = shares @ loadings, loadings.T * shares @ loadings
    curvatures, directions = np.linalg.eigh(hessian)
    # Where the assets hedge each other, curvature moves the basket more than its slope does.
    if np.linalg.norm(gradient) < _HEDGED * curvatures[-1] * np.sqrt(option.maturity):
        return loadings @ directions[:, ::-1]
    basis = _basis_from(gradient)
    _, across = np.linalg.eigh(basis[:, 1:].T @ hessian @ basis[:, 1:])
    return loadings @ np.column_stack([basis[:, 0], basis[:, 1:] @ across[:, ::-1]])


def oblique_loadings(option: Option) -> Floats:
    """Axes for a maximum or minimum, with axis 0 crossing the creases where two terms tie.

    A crease parallel to axis 0 would meet all its points at one offset, and their errors add up.
    """
    loadings = _principal_loadings(option)
    first, second = np.triu_indices(len(loadings), k=1)
    normals = np.vstack([loadings, loadings[first] - loadings[second]])
    lengths = np.linalg.norm(normals, axis=1)
    normals = (
        normals[lengths > 1e-8 * lengths.max()] / lengths[lengths > 1e-8 * lengths.max(), None]
    )
    candidates = np.random.default_rng(0).standard_normal((256, loadings.shape[1]))
    candidates /= np.linalg.norm(candidates, axis=1, keepdims=True)
    steepest = np.argmax(np.abs(candidates @ normals.T).min(axis=1))
    return loadings @ _basis_from(candidates[steepest])


def _principal_loadings(option: Option) -> Floats:
    variances, vectors = np.linalg.eigh(option.term_covariance)
    present = variances > _NEGLIGIBLE * variances[-1]
    return vectors[:, present] * np.sqrt(variances[present])


def _basis_from(direction: Floats) -> Floats:
    """An orthonormal basis whose first column lies along the direction."""
    return np.linalg.qr(direction[:, None], mode="complete").Q
