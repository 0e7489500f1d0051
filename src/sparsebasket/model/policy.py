"""A policy says when to exercise. A method supplies the value of holding on that lies behind it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from sparsebasket.numerics.arrays import Floats

Booleans = NDArray[np.bool_]


class HoldingValue(ABC):
    """A holding value is a method's worth of not stopping, at any states. It can be pickled.

    The caller has checked the arguments. The states are finite, by state and coordinate, and an
    option's states are its spots, none negative. The time is before maturity, and is exactly one of
    the exercise times unless the option is American.
    """

    @abstractmethod
    def __call__(self, time: float, states: Floats) -> Floats:
        """Return the value at each state, in money of that time."""

    def stops(self, time: float, states: Floats, payoffs: Floats) -> Booleans:
        """Tell where to stop. A method that knows the exercise boundary itself may use that."""
        return payoffs >= self(time, states)
