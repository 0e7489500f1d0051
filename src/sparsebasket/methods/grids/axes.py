"""The axes are independent Brownian motions ξ, and a term's logarithm is drift + loadings · ξ.

Any rotation of the axes describes the same market. This module picks the one that suits the grids.
"""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# An eigenvalue this far below the largest is rounding, and its axis does not exist.
_NEGLIGIBLE = 1e-13
# A gradient below this part of the curvature over the option's life gives no useful direction.
_HEDGED = 0.05
# The payoff's kink is sought this many standard deviations from the forwards, as grids reach.
_FARTHEST = 6.0
# The quartimax iteration has settled by this many rotations.
_ROTATIONS = 25
# Alike assets give equal curvatures. This slight tilt picks their axes, or else rounding would.
_TILT = 1e-5
# Where exercise is on the creases, a fine axis that moves the terms in opposite ways is worth
# crossing the kinks this many times less steeply. It takes a quarter of the nodes on two assets.
_OPPOSED = 4


def aligned_loadings(option: Option) -> Floats:
    """Return axes of which the first follows the gradient, and the rest diagonalise the Hessian."""
    loadings = _principal_loadings(option)
    if loadings.shape[1] == 1:
        return loadings
    shares = _shares_where_it_pays(option, loadings)
    tilted = shares * (1 + _TILT * np.sqrt(np.arange(len(shares))))
    gradient, hessian = shares @ loadings, loadings.T * tilted @ loadings
    # Where the assets hedge each other, curvature moves the basket more than its slope does.
    curvatures, directions = _by_size(hessian)
    if gradient @ gradient < (_HEDGED * curvatures[0]) ** 2 * option.maturity:
        return loadings @ directions
    basis = _basis_from(gradient)
    basis[:, 1:] = basis[:, 1:] @ _by_size(basis[:, 1:].T @ hessian @ basis[:, 1:])[1]
    return loadings @ basis


def localised(option: Option, loadings: Floats) -> Floats:
    """Turn the cross axes so that each moves few terms, by Kaiser's quartimax rotation.

    A term's noise that is spread over several axes makes all their pairs matter.
    """
    weighted = loadings[:, 1:] * np.sqrt(np.abs(option.terms.today) / option.notional)[:, None]
    turn = np.eye(weighted.shape[1])
    for _ in range(_ROTATIONS):
        turned = weighted @ turn
        left, _, right = np.linalg.svd(weighted.T @ (turned * turned * turned))
        turn = left @ right
    order = np.argsort(-np.sum((weighted @ turn) ** 2, axis=0), kind="stable")
    return np.column_stack([loadings[:, 0], loadings[:, 1:] @ turn[:, order]])


def oblique_loadings(option: Option) -> Floats:
    """Return axes for a maximum or minimum, with axis 0 crossing every kink of the payoff.

    A kink parallel to axis 0 would meet all its points at one offset, and their errors add up.
    """
    loadings = _principal_loadings(option)
    first, second = np.triu_indices(len(loadings), k=1)
    normals = np.vstack([loadings, loadings[first] - loadings[second]])
    lengths = np.linalg.norm(normals, axis=1)
    is_real = lengths > 1e-8 * lengths.max()
    normals = normals[is_real] / lengths[is_real, None]
    candidates = np.random.default_rng(0).standard_normal((256, loadings.shape[1]))
    candidates /= np.linalg.norm(candidates, axis=1, keepdims=True)
    slopes = candidates @ normals.T
    moves = candidates @ loadings.T
    # The edge of a wedge of exercise turns from a term's own kink to a crease. On the way it runs
    # along axis 0, unless that axis raises one term as it lowers another.
    is_opposed = (moves.min(axis=1) < 0) & (moves.max(axis=1) > 0)
    scores = np.abs(slopes).min(axis=1) * np.where(
        is_opposed & is_exercised_on_creases(option), _OPPOSED, 1
    )
    return loadings @ _basis_from(candidates[np.argmax(scores)])


def is_exercised_on_creases(option: Option) -> bool:
    """Tell whether the option is an American max-put or min-call, whose payoff peaks at a tie."""
    return option.exercise == "american" and not option.kind.is_convex


def _shares_where_it_pays(option: Option, loadings: Floats) -> Floats:
    """Return the terms' signed parts of the basket, where its payoff is most likely to be earned.

    Near the money that is halfway to the forwards. Far from it, the shares on the likeliest way to
    the money differ from today's, and so does the direction that matters.
    """
    terms, side, time = option.terms, option.kind.side, option.maturity
    forwards = terms.forwards(time)
    shares = terms.signs * np.sqrt(np.abs(forwards * option.terms.today))
    shares /= np.abs(shares).sum()
    gradient = forwards @ loadings
    if side * (option.strike - forwards.sum()) < np.sqrt(gradient @ gradient * time) / 2:
        return shares
    distances = np.linspace(0, _FARTHEST, 61)[:, None]
    for _ in range(6):
        gradient = side * shares @ loadings
        lead = loadings @ gradient * np.sqrt(time / max(float(gradient @ gradient), 1e-300))
        moved = forwards * np.exp(lead * (distances - lead / 2))
        # The distance is relative, as a spread also nears a strike of 0 where its terms vanish.
        sizes = np.abs(moved).sum(axis=1) + abs(option.strike)
        found = moved[np.argmax(np.minimum(side * (moved.sum(axis=1) - option.strike) / sizes, 0))]
        # Where this way never gets there, the next sets out with the long leg raised to the money.
        is_long, short_by = side * found > 0, max(side * (option.strike - found.sum()), 0)
        found[is_long] *= 1 + short_by / max(np.abs(found[is_long]).sum(), 1e-150)
        shares = (shares + found / np.abs(found).sum()) / 2
    return shares


def _principal_loadings(option: Option) -> Floats:
    """Return the covariance's principal axes. A singular one has fewer axes than terms."""
    variances, vectors = np.linalg.eigh(option.terms.mean_covariance)
    present = variances > _NEGLIGIBLE * variances[-1]
    # LAPACK's signs differ by processor, and the oblique axes depend on them.
    signs = np.where(np.sqrt(np.arange(2.0, len(variances) + 2)) @ vectors < 0, -1, 1)
    return (vectors * signs)[:, present] * np.sqrt(variances[present])


def _by_size(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors, the largest in size first."""
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values), kind="stable")
    return values[order], vectors[:, order]


def _basis_from(direction: Floats) -> Floats:
    """Return the reflection whose first column lies along the direction."""
    normal = direction / np.sqrt(direction @ direction)
    normal[0] += 1 if normal[0] >= 0 else -1
    return np.eye(len(normal)) - normal[:, None] * (normal / abs(normal[0]))
