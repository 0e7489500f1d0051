"""What is asked of a method, and what the method answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Booleans, Floats

# A price below this part of the option's notional is held to the error allowed at that price.
PRICE_FLOOR = 1e-3

# A warning that concerns the deltas alone begins with these words.
ONLY_DELTAS = "the price meets the tolerance, but"

# A method tells this function the fraction of its work that is done.
Progress = Callable[[float], None]


def price_scale(price: float, notional: float) -> float:
    """Return what an error in this price is relative to."""
    return max(price, PRICE_FLOOR * notional)


def no_progress(fraction: float) -> None:
    """Ignore progress."""


class Request(NamedTuple):
    """A request says what is wanted beside the price. It travels beside the option."""

    greeks: bool = False
    deltas: bool = True  # if not, a method need neither refine its deltas nor warn of them
    progress: Progress = no_progress


class Greeks(NamedTuple):
    """These are the Greeks beyond the deltas, as docs/reference/options.md defines them."""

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
    """A valuation is one method's answer. `size` counts the method's grids and its work."""

    price: float
    delta: Floats | None
    error_estimate: float | None = None
    warnings: tuple[str, ...] = ()
    size: dict[str, int] = field(default_factory=dict)
    interval: tuple[float, float] | None = None
    greeks: Greeks | None = None
    route: str | None = None  # which way gave the price, in a method that has several
    extras: dict[str, float] | None = None  # further numbers, each of which becomes a column
    policy: Callable[[float, Floats], Booleans] | None = None  # if the pricing gave one
    draws: dict[str, int] | None = None  # how many stand behind the interval

    def numbers(self) -> dict[str, Any]:
        """Return the numbers as JSON holds them."""
        names = ("price", "error_estimate", "delta", "interval")
        greeks = self.greeks and {key: _plain(each) for key, each in self.greeks._asdict().items()}
        numbers = {name: _plain(getattr(self, name)) for name in names}
        return numbers | {"greeks": greeks, "draws": self.draws}


def _plain(value: Any) -> Any:
    """Return plain numbers. Adding 0 turns −0.0 into 0.0."""
    if isinstance(value, float):
        return float(value) + 0.0
    return None if value is None else np.add(value, 0.0).tolist()
