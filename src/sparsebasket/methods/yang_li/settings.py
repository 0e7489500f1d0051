"""These are the settings of Algorithm 1."""

from typing import NamedTuple

PRINCIPAL, BASKET, AUTO = "principal", "basket", "auto"


class Settings(NamedTuple):
    """The paper writes L_I for the level, β for the bubble's exponent and L for the scale.

    It has the principal axes, and one number as the scale.
    """

    level: int = 5
    beta: float = 1.0
    scale: float | list[float] | str = 2.0
    quadrature: str = "genz-keister"
    quadrature_level: int = 4
    points: int = 4096
    seed: int = 0
    axes: str = PRINCIPAL


DEFAULT = Settings()
