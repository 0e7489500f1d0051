"""These are the settings of Algorithm 1."""

from typing import NamedTuple


class Settings(NamedTuple):
    """The paper writes L_I for the level, β for the bubble's exponent and L for the scale."""

    level: int = 5
    beta: float = 1.0
    scale: float = 2.0
    quadrature: str = "genz-keister"
    quadrature_level: int = 4
    points: int = 4096
    seed: int = 0
