"""What a method says about an option."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Floats

# A price below this part of the option's notional is held to the error allowed at that price.
PRICE_FLOOR = 1e-3

# Told the fraction of a method's work that is done.
Progress = Callable[[float], None]


def price_scale(price: float, notional: float) -> float:
    """What an error in this price is relative to."""
    return max(price, PRICE_FLOOR * notional)


def no_progress(fraction: float) -> None:
    """Ignore progress."""


class Greeks(NamedTuple):
    """docs/reference.md defines them."""

    gamma: Floats
    vega: Floats
    rho: float
    theta: float

    def flat(self) -> Floats:
        return np.concatenate([np.ravel(each) for each in self])

    @classmethod
    def of(cls, flat: Floats, assets: int) -> "Greeks":
        gamma, vega = flat[: assets**2].reshape(assets, assets), flat[assets**2 : -2]
        return cls(gamma, vega, float(flat[-2]), float(flat[-1]))


@dataclass(frozen=True, eq=False)
class Valuation:
    """One method's answer. `size` counts its grids and its work."""

    price: float
    delta: Floats | None
    error_estimate: float | None = None
    warnings: tuple[str, ...] = ()
    size: dict[str, int] = field(default_factory=dict)
    interval: tuple[float, float] | None = None
    greeks: Greeks | None = None

    def numbers(self) -> dict[str, Any]:
        """As JSON has them."""
        names = ("price", "error_estimate", "delta", "interval")
        greeks = self.greeks and {key: _plain(each) for key, each in self.greeks._asdict().items()}
        return {name: _plain(getattr(self, name)) for name in names} | {"greeks": greeks}


def _plain(value: Any) -> Any:
    return None if value is None else np.add(value, 0.0).tolist()  # which turns −0.0 into 0.0
