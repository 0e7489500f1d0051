"""The axes are independent Brownian motions ξ, and a term's logarithm is drift + loadings · ξ.

Any rotation of the axes describes the same market. This module turns the first axis along the
basket's gradient, for the aligned grids and for Algorithm 1 with `axes: basket`.
"""

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.eigenvectors import with_fixed_signs

# An eigenvalue this far below the largest is rounding, and its axis does not exist.
_NEGLIGIBLE = 1e-13
# A gradient below this part of the curvature over the option's life gives no useful direction.
_HEDGED = 0.05
# The payoff's kink is sought this many standard deviations from the forwards, as grids reach.
_FARTHEST = 6.0
# Alike assets give equal curvatures. This slight tilt picks their axes, or else rounding would.
_TILT = 1e-5


def aligned_loadings(option: Option) -> Floats:
    """Return axes of which the first follows the gradient, and the rest diagonalise the Hessian."""
    loadings = principal_loadings(option)
    if loadings.shape[1] == 1:
        return loadings
    shares = _shares_where_it_pays(option, loadings)
    tilted = shares * (1 + _TILT * np.sqrt(np.arange(len(shares))))
    gradient, hessian = shares @ loadings, loadings.T * tilted @ loadings
    # Where the assets hedge each other, curvature moves the basket more than its slope does.
    curvatures, directions = _by_size(hessian)
    if gradient @ gradient < (_HEDGED * curvatures[0]) ** 2 * option.maturity:
        return loadings @ directions
    basis = basis_from(gradient)
    basis[:, 1:] = basis[:, 1:] @ _by_size(basis[:, 1:].T @ hessian @ basis[:, 1:])[1]
    return loadings @ basis


def _shares_where_it_pays(option: Option, loadings: Floats) -> Floats:
    """Return the terms' signed parts of the basket, where its payoff is most likely to be earned.

    Near the money that is halfway to the forwards. Far from it, the shares on the likeliest way to
    the money differ from today's, and so does the direction that matters.
    """
    terms, side, time = option.terms, option.kind.side, option.maturity
    forwards = terms.forwards(time)
    shares = terms.signs * np.sqrt(np.abs(forwards * option.terms.today))
    shares /= np.abs(shares).sum()
    if not option.kind.is_basket:  # the sum of its terms is not what meets the strike
        return shares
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


def principal_loadings(option: Option) -> Floats:
    """Return the covariance's principal axes. A singular one has fewer axes than terms."""
    variances, vectors = np.linalg.eigh(option.terms.mean_covariance)
    present = variances > _NEGLIGIBLE * variances[-1]
    # LAPACK's signs differ by processor, and the oblique axes depend on them.
    return with_fixed_signs(vectors)[:, present] * np.sqrt(variances[present])


def _by_size(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors, the largest in size first."""
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values), kind="stable")
    return values[order], vectors[:, order]


def basis_from(direction: Floats) -> Floats:
    """Return the reflection whose first column lies along the direction."""
    normal = direction / np.sqrt(direction @ direction)
    normal[0] += 1 if normal[0] >= 0 else -1
    return np.eye(len(normal)) - normal[:, None] * (normal / abs(normal[0]))
