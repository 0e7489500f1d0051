"""These are the one-dimensional rules for the standard normal law, by level."""

from functools import cache
from pathlib import Path

import numpy as np

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.quadrature.rule import Rule


@cache
def genz_keister(level: int) -> Rule:
    """Return Genz and Keister's rule, of 1, 3, 9, 19 or 35 points and degree 1, 5, 15, 29 or 51."""
    table = np.loadtxt(Path(__file__).with_name("genz_keister.csv"), delimiter=",", skiprows=1)
    _, points, weights = table[table[:, 0] == level].T
    return Rule(points, weights)


@cache
def gauss_hermite(level: int) -> Rule:
    """Return the Gauss-Hermite rule of level + 1 points, which has degree 2·level + 1."""
    count = level + 1
    # Newton's method starts from rounded roots, so that LAPACK's last bits leave no trace.
    points = hermite_roots(count).round(6)
    for _ in range(3):
        values = hermite_values(points, count + 1)
        points = points - values[:, count] / (np.sqrt(count) * values[:, level])
    weights = 1 / np.sum(hermite_values(points, count) ** 2, axis=1)
    return Rule(points + 0.0, weights / weights.sum())


@cache
def hermite_roots(count: int) -> Floats:
    """Return the roots of a Hermite polynomial, which are its Jacobi matrix's eigenvalues."""
    roots = np.linalg.eigvalsh(np.diag(np.sqrt(np.arange(1.0, count)), k=-1))
    return (roots - roots[::-1]) / 2


def hermite_values(points: Floats, count: int) -> Floats:
    """Return the values of the first orthonormal Hermite polynomials, by point and degree."""
    values = [np.zeros_like(points), np.ones_like(points)]
    for n in range(1, count):
        values.append((points * values[-1] - np.sqrt(n - 1) * values[-2]) / np.sqrt(n))
    return np.column_stack(values[1:])


def leja_count(level: int) -> int:
    return 2**level + 1 if level else 1


@cache
def leja(level: int) -> Rule:
    """Return the interpolatory rule on the first 1, 3, 5, 9, … normal Leja points."""
    points = _leja_points(leja_count(level))
    exact = gauss_hermite(len(points) // 2)
    weights = np.empty_like(points)
    for i, point in enumerate(points):
        others = np.delete(points, i)
        lagrange = np.prod((exact.points[:, None] - others) / (point - others), axis=1)
        weights[i] = np.sum(exact.weights * lagrange)
    return Rule(points, weights)


@cache
def _leja_points(count: int) -> Floats:
    """Return 0 and −√2, and then each time the point that maximises exp(−x²/4) Π|x − x_k|."""
    if count <= 2:
        return np.array([0.0, -np.sqrt(2)])[:count]
    chosen = _leja_points(count - 1)
    # The logarithm is concave in each gap between chosen points, so bisect on its slope there.
    reach = 2 * np.sqrt(count) + 4
    edges = np.concatenate([[-reach], np.sort(chosen), [reach]])
    low, high = edges[:-1], edges[1:]
    for _ in range(54):
        peaks = (low + high) / 2
        rising = np.sum(1 / (peaks[:, None] - chosen), axis=1) > peaks / 2
        low, high = np.where(rising, peaks, low), np.where(rising, high, peaks)
    heights = np.sum(np.log(np.abs(peaks[:, None] - chosen)), axis=1) - peaks**2 / 4
    return np.append(chosen, peaks[np.argmax(heights)])
