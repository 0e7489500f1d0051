"""Gaussian Sobol points under random shifts. SciPy's take ten times as long to draw."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from sparsebasket.numerics.arrays import Singles

BITS = 30
MOST_DIMENSIONS = 512  # the lines of joe_kuo.txt
# A quantile is looked up by this many bits, except in the cells at both ends.
_TABLE_BITS, _END_CELLS = 16, 64

# Binary fractions of BITS places.
Digits = NDArray[np.uint32]


class Sobol:
    """In blocks of `count` points, a power of two. A generator scrambles it, after Matoušek."""

    def __init__(self, dimension: int, count: int, generator: np.random.Generator | None) -> None:
        self._directions = directions = _direction_numbers(dimension).copy()
        if generator:
            for bit in range(1, BITS):  # each digit stirs those after it
                stirring = generator.integers(0, 2**bit, dimension, dtype=np.uint32)
                directions ^= (directions >> bit & 1) * stirring
        self.digits = np.zeros((1, dimension), dtype=np.uint32)
        for direction in directions[: count.bit_length() - 1]:
            self.digits = np.vstack([self.digits, self.digits ^ direction])

    def shift(self, generator: np.random.Generator) -> Digits:
        """Under it, each point is exactly uniform."""
        return generator.integers(0, 2**BITS, self.digits.shape[1], dtype=np.uint32)

    def block(self, number: int, shift: Digits) -> Digits:
        """A later block is the first one under another shift."""
        later = self._directions[len(self.digits).bit_length() - 1 :]
        for bit in range(number.bit_length()):
            shift = shift ^ later[bit] if number >> bit & 1 else shift
        return self.digits ^ shift


def normals(digits: Digits) -> Singles:
    points = _quantiles().take(digits >> (BITS - _TABLE_BITS))
    far = np.flatnonzero(np.isnan(points))
    points.flat[far] = ndtri((digits.flat[far] + 0.5) / 2**BITS)
    return points


@cache
def _direction_numbers(dimension: int) -> Digits:
    """By bit of the point's number, and dimension."""
    lines = Path(__file__).with_name("joe_kuo.txt").read_text().splitlines()
    columns = [[1] * BITS]
    for line in [each for each in lines if each[0] != "#"][: dimension - 1]:
        polynomial, *numbers = map(int, line.split())
        degree = len(numbers)
        taps = [lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1]
        while len(numbers) < BITS:
            number = numbers[-degree]
            for lag in taps:
                number ^= numbers[-lag] << lag
            numbers.append(number)
        columns.append(numbers)
    return (np.array(columns) << np.arange(BITS)[::-1]).T.astype(np.uint32, order="C")


@cache
def _quantiles() -> Singles:
    """The mean of the normal law in each cell, which leaves out 1e-8 of its variance."""
    densities = np.exp(-(ndtri(np.linspace(0, 1, 2**_TABLE_BITS + 1)) ** 2) / 2)
    means = -np.diff(densities) * 2**_TABLE_BITS / np.sqrt(2 * np.pi)
    means[:_END_CELLS] = means[-_END_CELLS:] = np.nan
    return means.astype(np.float32)
