"""One pricing job, named after everything that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sparsebasket.contract.option import Option
from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.registry import Chosen
from sparsebasket.numerics.arrays import Floats


@dataclass(frozen=True)
class Case:
    market: dict[str, Any]  # in the keys of an option file, with no default left out
    method: dict[str, Any]  # likewise
    seeds: tuple[int, ...]  # of the replicates, where there are several
    option: Option = field(compare=False)
    chosen: Chosen = field(compare=False)

    @classmethod
    def of(cls, option: Option, chosen: Chosen, replicates: int = 1) -> "Case":
        is_repeated = replicates > 1 and "seed" in chosen.values
        seeds = chosen.method.replicate_seeds(chosen.values, replicates) if is_repeated else ()
        return cls(market_settings(option), chosen.block, tuple(seeds), option, chosen)

    @property
    def settings(self) -> dict[str, Any]:
        return {"market": self.market, "method": self.method, "seeds": self.seeds}

    @property
    def cost(self) -> Cost:
        return self.chosen.method.cost(self.option, self.chosen.values, len(self.seeds) or 1)

    @cached_property
    def name(self) -> str:
        """A readable path. Its hash tells apart the markets and seeds that it does not spell."""
        method, values = self.chosen
        digest = hashlib.sha256(json.dumps(self.settings).encode()).hexdigest()[:12]
        payoff, assets, exercise = (self.market[key] for key in ("payoff", "assets", "exercise"))
        if isinstance(exercise, list):
            exercise = f"times{len(exercise)}"
        dates = f"K{exercise}" if isinstance(exercise, int) else exercise
        stem = "_".join([method.name, *method.words(values), digest])
        return f"{payoff}/d{assets}/{dates}/{stem}"


def market_settings(option: Option) -> dict[str, Any]:
    """The one way to write this option, so that two spellings of it share a case."""
    off_diagonal = option.correlation[~np.eye(option.assets, dtype=bool)]
    exercise = option.exercise
    market = {
        "payoff": option.payoff,
        "assets": option.assets,
        "exercise": list(exercise) if isinstance(exercise, tuple) else exercise,
        "strike": option.strike + 0.0,
        "maturity": option.maturity + 0.0,
        "rate": option.rate + 0.0,
        "spot": _compact(option.spot, option.spot),
        "volatility": _compact(option.volatility, option.volatility),
        "dividend": _compact(option.dividend, option.dividend),
        "correlation": _compact(option.correlation, off_diagonal),
    }
    if np.any(option.weights != 1 / option.assets):
        market["weights"] = _compact(option.weights, option.weights)
    return market | {"greeks": True} if option.wants_greeks else market


def _compact(values: Floats, telling: Floats) -> Any:
    """One number if the telling entries agree."""
    return (values if np.any(telling != telling[:1]) else np.sum(telling[:1])).tolist()
