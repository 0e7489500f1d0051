"""A correlation is one number, a matrix or a triangle, or the path of a CSV file."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsebasket.errors import InputError
from sparsebasket.inputs.matrix import square_matrix
from sparsebasket.inputs.matrix_csv import parse_matrix
from sparsebasket.inputs.per_asset import PerAsset, is_list, is_plain_array, items_of, labels_of
from sparsebasket.inputs.table import parse_table, read_named_file
from sparsebasket.inputs.values import number, shown
from sparsebasket.numerics import portable
from sparsebasket.numerics.arrays import Floats

FIELD = "correlation"
# Rounding to four decimals can move an entry this far, with room for a subtraction's own error.
_ROUNDING = 5.001e-5
_PROJECTIONS = 500
_LOOKS_LIKE_NUMBER = re.compile(
    r"[\d\s.,%e+−–-]*|[\s+−–-]*[\d.]+ */ *[\d.]+\s*|[+-]?\.?(nan|inf|infinity)", re.IGNORECASE
)


def is_path(value: Any) -> bool:
    """Tell whether a value under `correlation` names a file."""
    if isinstance(value, str):
        return not _LOOKS_LIKE_NUMBER.fullmatch(value)
    return isinstance(value, os.PathLike)


def read_correlation(value: Any, folder: Path) -> PerAsset:
    """Return the number or the matrix, not yet checked. A relative path starts at `folder`."""
    if is_path(value):
        field = f"{FIELD} file {shown(os.fspath(value))}"
        return parse_table(read_named_file(value, folder, field), field, parse_matrix)
    if not is_list(value):
        return PerAsset(np.array(number(value, FIELD)))
    if is_plain_array(value, 2) and len(value) == value.shape[1]:
        return PerAsset(value.copy())
    rows = items_of(value, FIELD)
    if not all(is_list(row) for row in rows):
        raise InputError(FIELD, "expected one number, a list of rows, or the path of a CSV file")
    cells = [
        [
            None if cell is None else number(cell, f"{FIELD}[{i}][{j}]")
            for j, cell in enumerate(items_of(row, f"{FIELD}[{i}]"))
        ]
        for i, row in enumerate(rows)
    ]
    index, columns = (labels_of(getattr(value, axis, None)) for axis in ("index", "columns"))
    return square_matrix(cells, index, columns, FIELD)


def check_correlation(values: Floats, assets: int, warnings: list[str]) -> Floats:
    """Return a positive semi-definite matrix, with the damage of rounding repaired."""
    matrix = values
    if values.ndim == 0:
        matrix = np.zeros((assets, assets)) + values
        matrix.flat[:: assets + 1] = 1.0
        if 0 <= values.item() < 1:  # such a matrix is always valid
            return matrix
    if (gaps := np.abs(matrix.diagonal() - 1)).max() > 2 * _ROUNDING:
        i = np.argmax(gaps)
        cause = f"the diagonal must be 1, in a triangle too, but row {i + 1} has {matrix[i, i]:g}"
        raise InputError(FIELD, _as_covariance(matrix) or cause)
    if abs(largest := values.item(np.abs(values).argmax())) > 1 + 2 * _ROUNDING:
        raise InputError(FIELD, f"must be from -1 to 1, got {largest:g}")
    if (gaps := np.abs(matrix - matrix.T)).max() > 2 * _ROUNDING:
        i, j = np.unravel_index(np.argmax(gaps), gaps.shape)
        raise InputError(
            FIELD,
            f"is not symmetric: row {i + 1}, column {j + 1} has {matrix[i, j]:g}, "
            f"but row {j + 1}, column {i + 1} has {matrix[j, i]:g}",
        )
    matrix = (matrix + matrix.T) / 2
    matrix.flat[:: assets + 1] = 1.0

    eigenvalues = np.linalg.eigvalsh(matrix)
    if eigenvalues[0] >= -1e-12:
        return matrix
    finding = f"is not positive semi-definite: its smallest eigenvalue is {eigenvalues[0]:.3g}"
    if eigenvalues[0] < -_ROUNDING * assets:
        raise InputError(FIELD, f"{finding}. {_remedy(values, matrix)}")
    if eigenvalues[0] < -1e-8:
        warnings.append(f"{FIELD} {finding}, which is taken for rounding and raised to 0")
    return _clipped(*portable.eigh(matrix))


def nearest_correlation(matrix: ArrayLike | os.PathLike[str]) -> Floats:
    """Return the valid correlation matrix nearest to this one, in the sum of squares.

    The method is Higham's alternating projections (IMA J. Numer. Anal. 22, 2002).
    """
    cells = read_correlation(matrix, Path()).values
    if cells.ndim != 2:
        raise InputError(FIELD, "expected a matrix, or the path of a CSV file")
    if covariance := _as_covariance(cells):
        raise InputError(FIELD, covariance)
    return _nearest((cells + cells.T) / 2, _PROJECTIONS)


def _nearest(matrix: Floats, projections: int) -> Floats:
    shifted = np.where(np.eye(len(matrix)), 1.0, matrix)
    for _ in range(projections):
        eigenvalues, vectors = np.linalg.eigh(shifted)
        gaps = 1 - vectors**2 @ np.maximum(eigenvalues, 0)
        if np.abs(gaps).max() < 1e-10:
            break
        shifted += np.diag(gaps)
    return _clipped(eigenvalues, vectors)


def _clipped(eigenvalues: Floats, vectors: Floats) -> Floats:
    factors = vectors * np.sqrt(np.maximum(eigenvalues, 0))
    factors /= np.sqrt(np.sum(factors**2, axis=1, keepdims=True))
    return portable.dot(factors, factors.T)


def _remedy(values: Floats, matrix: Floats) -> str:
    if values.ndim == 0:
        return f"Among {len(matrix)} assets, one correlation is at least -1/{len(matrix) - 1}"
    # A large matrix gets fewer projections, as a refusal should be quick.
    nearest = _nearest(matrix, min(_PROJECTIONS, 10 + 10**9 // len(matrix) ** 3))
    return (
        f"The nearest valid matrix differs by up to {np.abs(nearest - matrix).max():.2g} in an "
        "entry. To use it, pass sparsebasket.nearest_correlation(matrix), or save it with "
        "`sparsebasket nearest-correlation FILE > nearest.csv`"
    )


def _as_covariance(matrix: Floats) -> str | None:
    """Return what to say, if this matrix is a covariance or is in per cent."""
    variances = np.diag(matrix)
    if np.all(variances == 100):
        return "looks like per cent; divide it by 100, or write 50% for 0.5"
    if variances.min() <= 0 or np.any(matrix**2 > 1.01 * np.outer(variances, variances)):
        return None
    if np.mean(variances == 1) > 0.5 or not np.allclose(matrix, matrix.T, 1e-3, 1e-9):
        return None
    return (
        f"looks like a covariance matrix: its diagonal is not 1 but {shown(variances.tolist())}. "
        "Give the square roots of that diagonal as `volatility`, a year, and divide each entry by "
        "those of its row and column"
    )
