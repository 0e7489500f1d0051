"""These turns of the axes suit the grids alone. `methods/loadings.py` defines the loadings."""

import numpy as np

from sparsebasket.methods.loadings import basis_from, principal_loadings
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# The quartimax iteration has settled by this many rotations.
_ROTATIONS = 25
# Where exercise is on the creases, a fine axis that moves the terms in opposite ways is worth
# crossing the kinks this many times less steeply. It takes a quarter of the nodes on two assets.
_OPPOSED = 4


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
    loadings = principal_loadings(option)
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
    return loadings @ basis_from(candidates[np.argmax(scores)])


def is_exercised_on_creases(option: Option) -> bool:
    """Tell whether the option is an American max-put or min-call, whose payoff peaks at a tie."""
    return option.exercise == "american" and not option.kind.is_convex
