"""One pricing job, named after everything that its result depends on."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sparsebasket.arrays import Floats
from sparsebasket.option import Option
from sparsebasket.payoffs import PAYOFFS

# The one-asset reference is computed like a method, but only the workflow offers it.
ONE_ASSET = "one-asset"


@dataclass(frozen=True)
class Case:
    """`market` and `method` are in the keys of an option file, with no default left out."""

    market: dict[str, Any]
    method: dict[str, Any]
    seeds: tuple[int, ...] = ()  # of the replicates, where there are several

    @cached_property
    def json(self) -> str:
        return json.dumps({"market": self.market, "method": self.method, "seeds": self.seeds})

    @cached_property
    def name(self) -> str:
        """A readable path. Its hash tells apart the markets and seeds that it does not spell."""
        method = self.method
        words = [method["name"]]
        words += [
            f"{key}{method[key]:g}"
            for key in ("level", "beta", "scale", "tolerance")
            if key in method
        ]
        if "quadrature" in method:
            words.append(
                f"{method['quadrature']}{method.get('points', method.get('quadrature_level'))}"
            )
        words.append(hashlib.sha256(self.json.encode()).hexdigest()[:12])
        payoff, assets, exercise = (self.market[key] for key in ("payoff", "assets", "exercise"))
        dates = f"K{exercise}" if isinstance(exercise, int) else exercise
        return f"{payoff}/d{assets}/{dates}/{'_'.join(words)}"


def market_settings(option: Option) -> dict[str, Any]:
    """The one way to write this option, so that two spellings of it share a case."""
    off_diagonal = option.correlation[~np.eye(option.assets, dtype=bool)]
    market = {
        "payoff": next(name for name, payoff in PAYOFFS.items() if payoff == option.payoff),
        "assets": option.assets,
        "exercise": option.exercise,
        "strike": option.strike,
        "maturity": option.maturity + 0.0,
        "rate": option.rate + 0.0,
        "spot": _compact(option.spot, option.spot),
        "volatility": _compact(option.volatility, option.volatility),
        "dividend": _compact(option.dividend, option.dividend),
        "correlation": _compact(option.correlation, off_diagonal),
    }
    if np.any(option.weights != 1 / option.assets):
        market["weights"] = _compact(option.weights, option.weights)
    return market


def _compact(values: Floats, telling: Floats) -> Any:
    """One number if the telling entries agree."""
    distinct = np.unique(telling)
    return (values if len(distinct) > 1 else np.sum(distinct)).tolist()
