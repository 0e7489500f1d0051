"""The settings of each pricing method, with their defaults."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from sparsebasket.quadrature import SPARSE_RULES


@dataclass(frozen=True)
class YangLi:
    """Algorithm 1, with interpolation level L_I, bubble exponent β and scale L."""

    name: ClassVar[str] = "yang-li"
    level: int = 5
    beta: float = 1.0
    scale: float = 2.0
    quadrature: str = "genz-keister"
    quadrature_level: int = 4
    points: int = 4096
    seed: int = 0


@dataclass(frozen=True)
class Aligned:
    """The aligned grid, refined to a relative tolerance."""

    name: ClassVar[str] = "aligned"
    tolerance: float = 1e-4


@dataclass(frozen=True)
class FullGrid:
    """A full grid over a few assets, refined to a relative tolerance."""

    name: ClassVar[str] = "full-grid"
    max_assets: ClassVar[int] = 3
    tolerance: float = 1e-3


Method = YangLi | Aligned | FullGrid
METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (YangLi, Aligned, FullGrid)}


def settings_used(method: Method) -> dict[str, Any]:
    """The method as an option file gives it, without settings that its quadrature ignores."""
    settings = {"name": method.name, **asdict(method)}
    if isinstance(method, YangLi):
        is_sparse = method.quadrature in SPARSE_RULES
        for unused in ("points", "seed") if is_sparse else ("quadrature_level",):
            del settings[unused]
    return settings
