"""The settings of Algorithm 1."""

from typing import NamedTuple


class Settings(NamedTuple):
    """The interpolation level L_I, the bubble's exponent β, the scale L, and the quadrature."""

    level: int = 5
    beta: float = 1.0
    scale: float = 2.0
    quadrature: str = "genz-keister"
    quadrature_level: int = 4
    points: int = 4096
    seed: int = 0
