"""The correlation: one number, a matrix or a triangle, or the path of a CSV file."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.matrix import square_matrix
from sparsebasket.inputs.matrix_csv import parse_csv
from sparsebasket.inputs.per_asset import PerAsset, is_list, items_of, labels_of
from sparsebasket.inputs.text import read_text
from sparsebasket.inputs.values import number, shown
from sparsebasket.numerics.arrays import Floats

FIELD = "correlation"
# What rounding to four decimals can do to an entry, with room for the subtraction's own error.
_ROUNDING = 5.001e-5
_LOOKS_LIKE_NUMBER = re.compile(r"[\d\s.,%e+−–-]*|[+-]?\.?(nan|inf|infinity)", re.IGNORECASE)


def is_path(value: Any) -> bool:
    if isinstance(value, str):
        return not _LOOKS_LIKE_NUMBER.fullmatch(value)
    return isinstance(value, os.PathLike)


def read_correlation(value: Any, folder: Path) -> PerAsset:
    """A relative path starts at `folder`."""
    if is_path(value):
        path = folder / os.path.expanduser(value)  # noqa: PTH111 (Path's raises on ~unknown)
        if not os.path.exists(path):  # noqa: PTH110 (Path's raises on a name too long)
            path = Path(str(path).replace("\\", "/"))  # as written on Windows
        field = f"{FIELD} file {shown(os.fspath(value))}"
        return parse_csv(read_text(path, field), field)
    if not is_list(value):
        return PerAsset(np.array(number(value, FIELD)))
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
    """A positive semi-definite matrix, with the damage of rounding repaired."""
    matrix = np.where(np.eye(assets), 1.0, values) if values.ndim == 0 else values
    if (gaps := np.abs(np.diag(matrix) - 1)).max() > 2 * _ROUNDING:
        i = np.argmax(gaps)
        cause = f"the diagonal must be 1, in a triangle too, but row {i + 1} has {matrix[i, i]:g}"
        raise InputError(FIELD, cause)
    if abs(largest := values.flat[np.argmax(np.abs(values))]) > 1 + 2 * _ROUNDING:
        raise InputError(FIELD, f"must be from -1 to 1, got {largest:g}")
    if (gaps := np.abs(matrix - matrix.T)).max() > 2 * _ROUNDING:
        i, j = np.unravel_index(np.argmax(gaps), gaps.shape)
        raise InputError(
            FIELD,
            f"is not symmetric: row {i + 1}, column {j + 1} has {matrix[i, j]:g}, "
            f"but row {j + 1}, column {i + 1} has {matrix[j, i]:g}",
        )
    matrix = np.where(np.eye(assets), 1.0, (matrix + matrix.T) / 2)

    eigenvalues, vectors = np.linalg.eigh(matrix)
    finding = f"is not positive semi-definite: its smallest eigenvalue is {eigenvalues[0]:.3g}"
    if eigenvalues[0] < -_ROUNDING * assets:
        raise InputError(FIELD, finding)
    if eigenvalues[0] < -1e-8:
        warnings.append(f"{FIELD} {finding}, which is taken for rounding and raised to 0")
    if eigenvalues[0] < -1e-12:
        factors = vectors * np.sqrt(np.maximum(eigenvalues, 0))
        factors /= np.linalg.norm(factors, axis=1, keepdims=True)
        matrix = factors @ factors.T
    return matrix
