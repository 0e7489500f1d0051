"""The rotation and the quadrature rules of Algorithm 1, for those who write their own version."""

import numpy as np
from numpy.typing import ArrayLike

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.keywords import check_keywords
from sparsebasket.inputs.values import shown, whole_number
from sparsebasket.methods.yang_li.rule_settings import RULE_SETTINGS, check_rule
from sparsebasket.methods.yang_li.settings import DEFAULT, Settings
from sparsebasket.numerics import eigenvectors
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature import named_rule

# A covariance may miss being symmetric and semidefinite by this part of its largest entry.
_ROUNDING = 1e-8


def principal_axes(covariance: ArrayLike) -> tuple[Floats, Floats]:
    """Return the variances Λ in falling order, and the rotation Q with covariance = QΛQᵀ.

    The signs of Q's columns, and its basis for equal variances, are those that `yang-li` takes.
    """
    try:
        matrix = np.array(covariance, dtype=float)
    except (TypeError, ValueError):
        raise InputError("covariance", f"expected a matrix, got {shown(covariance)}") from None
    if matrix.ndim != 2 or not 1 <= len(matrix) == matrix.shape[1] <= limits.ASSETS:
        cause = f"must be square, with up to {limits.ASSETS} rows, but has the shape {matrix.shape}"
        raise InputError("covariance", cause)
    if not np.isfinite(matrix).all():
        raise InputError("covariance", "must be finite")
    slack = _ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
        raise InputError("covariance", "must be symmetric, with no negative eigenvalue")
    return eigenvectors.principal_axes((matrix + matrix.T) / 2)


def quadrature_rule(
    dimension: int,
    quadrature: str = DEFAULT.quadrature,
    quadrature_level: int = DEFAULT.quadrature_level,
    points: int = DEFAULT.points,
    seed: int = DEFAULT.seed,
) -> tuple[Floats, Floats]:
    """Return the points, as rows, and the weights of a rule for the standard normal law.

    The keywords are the settings of `yang-li`. A sparse rule takes `quadrature_level`, and a
    random one takes `points` and `seed`.
    """
    dimension = whole_number(dimension, "dimension", 1, limits.ASSETS)
    given = dict(zip(RULE_SETTINGS, (quadrature, quadrature_level, points, seed), strict=True))
    values = check_keywords(RULE_SETTINGS, given, "quadrature_rule")
    check_rule(dimension, Settings(**values))
    rule = named_rule(dimension, **values)
    return rule.points, rule.weights
