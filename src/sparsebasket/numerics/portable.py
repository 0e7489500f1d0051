"""The arithmetic here gives the same bits on every processor.

BLAS, LAPACK and NumPy's vector maths choose their code by processor, and so their last bits.
These use only einsum, correctly rounded operations, and the C library's scalar functions.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sparsebasket.numerics.arrays import Floats

# This is ln 2 in two parts. The first is short enough for its multiples to be exact.
_LN2 = (0.693145751953125, 1.4286068203094173e-06)
_SWEEPS = 30


def each(function: Callable[[float], float], values: ArrayLike) -> Floats:
    """Return a function of `math` at each entry."""
    array = np.asarray(values, dtype=float)
    if array.shape == (1,):  # quicker, for a price on one asset
        return np.array([function(array.item())])
    results = np.fromiter(map(function, array.ravel().tolist()), float, array.size)
    return results.reshape(array.shape)


def log(values: ArrayLike) -> Floats:
    return each(math.log, values)


def exp(values: ArrayLike) -> Floats:
    """Return the exponentials by Taylor's series, which is quicker than `each` on large arrays."""
    x = np.clip(values, -800.0, 800.0)
    doublings = np.rint(x / math.log(2))
    rest = x - doublings * _LN2[0] - doublings * _LN2[1]
    series = rest / math.factorial(13)
    for n in range(12, 0, -1):
        series += 1 / math.factorial(n)
        series *= rest
    return np.ldexp(series + 1, doublings.astype(np.int32))


def power(bases: Floats, exponent: float) -> Floats:
    """Return the powers of positive bases."""
    if exponent != int(exponent):
        return exp(exponent * log(bases))
    return np.prod([bases] * int(exponent), axis=0)


def dot(left: Floats, right: Floats) -> Floats:
    """Return left @ right, for vectors and matrices."""
    if right.shape == (1,):  # quicker, for a price on one asset
        return left[..., 0] * right.item()
    return np.einsum("...j,jk->...k" if right.ndim == 2 else "...j,j->...", left, right)


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the rising eigenvalues and their vectors, by Jacobi's rotations of disjoint pairs."""
    size = len(matrix)
    rotated, vectors = matrix.copy(), np.eye(size)
    negligible = 1e-17 * np.abs(matrix).max()
    for _ in range(_SWEEPS):
        if np.abs(np.triu(rotated, k=1)).max() <= negligible:
            break
        for total in range(size):  # each pair comes up in the round of its indices' sum
            p = np.arange(size)
            q = (total - p) % size
            due = (p < q) & (np.abs(rotated[p, q]) > negligible)
            p, q = p[due], q[due]
            ratio = (rotated[q, q] - rotated[p, p]) / (2 * rotated[p, q])
            tangent = np.copysign(1, ratio) / (np.abs(ratio) + np.sqrt(1 + ratio * ratio))
            cosine = 1 / np.sqrt(1 + tangent * tangent)
            for array in (rotated, rotated.T, vectors):
                first, second = array[:, p], array[:, q]
                array[:, p] = cosine * (first - tangent * second)
                array[:, q] = cosine * (second + tangent * first)
            rotated[p, q] = rotated[q, p] = 0
    order = np.argsort(np.diag(rotated), kind="stable")
    return np.diag(rotated)[order], vectors[:, order]
