"""This module makes a square matrix from rows that may give only one triangle."""

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.per_asset import Labels, PerAsset, positions

Row = list[float | None]


def square_matrix(rows: list[Row], row_names: Labels, column_names: Labels, field: str) -> PerAsset:
    """Return the matrix, with named columns in the rows' order. None stands for an empty cell."""
    size, lengths = len(rows), [len(row) for row in rows]
    if lengths == list(range(size, 0, -1)):  # an upper triangle, pushed to the left
        rows = [[None] * i + row for i, row in enumerate(rows)]
    if max(lengths) != size:
        cause = f"must be square or a triangle, but has {size} rows of up to {max(lengths)} numbers"
        raise InputError(field, cause)
    matrix = np.array([row + [None] * (size - len(row)) for row in rows], dtype=float)

    if row_names and column_names:
        if order := positions(column_names, row_names):
            matrix = matrix[:, order]
        elif set(row_names) & set(column_names):
            odd = sorted(set(row_names) ^ set(column_names)) or ["a repeated name"]
            raise InputError(field, f"its rows and columns name different assets: {odd[:4]}")

    empty, above = np.isnan(matrix), np.arange(size)[:, None] < np.arange(size)
    if (empty == above).all() or (empty == above.T).all():
        matrix = np.where(empty, matrix.T, matrix)
    elif empty.any():
        holes = empty & empty.T
        i, j = np.argwhere(holes if holes.any() else empty)[0] + 1
        cause = f"row {i}, column {j} is empty; give every entry, or one triangle with its diagonal"
        raise InputError(field, cause)
    return PerAsset(matrix, row_names or column_names)
