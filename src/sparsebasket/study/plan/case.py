"""A case is one option and one method, named after everything that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

from sparsebasket.inputs.spelling import market_settings
from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.registry import Chosen
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request

_SPELLED: WeakKeyDictionary[Option, dict[str, Any]] = WeakKeyDictionary()


def spelled(option: Option) -> dict[str, Any]:
    """Return the option's keys, which its label, its case and its reference all need."""
    if option not in _SPELLED:
        _SPELLED[option] = market_settings(option)
    return _SPELLED[option]


@dataclass(frozen=True)
class Case:
    """Two cases are equal if their settings are."""

    market: dict[str, Any]  # in the keys of an option file, with no default left out
    method: dict[str, Any]  # in the keys of a `method` block, with none left out
    seeds: tuple[int, ...]  # of the replicates, where there are several
    option: Option = field(compare=False)
    chosen: Chosen = field(compare=False)

    @classmethod
    def of(cls, option: Option, request: Request, chosen: Chosen, replicates: int = 1) -> "Case":
        is_repeated = replicates > 1 and "seed" in chosen.values
        seeds = chosen.method.replicate_seeds(chosen.values, replicates) if is_repeated else ()
        market = spelled(option) | ({"greeks": True} if request.greeks else {})
        return cls(market, chosen.block, tuple(seeds), option, chosen)

    @property
    def settings(self) -> dict[str, Any]:
        return {"market": self.market, "method": self.method, "seeds": self.seeds}

    @cached_property
    def cost(self) -> Cost:
        return self.chosen.method.cost(self.option, self.chosen.values, len(self.seeds) or 1)

    @cached_property
    def name(self) -> str:
        """The name is a readable path, with a hash for the settings that it does not spell."""
        method, values = self.chosen
        digest = hashlib.sha256(json.dumps(self.settings).encode()).hexdigest()[:12]
        payoff, assets, exercise = (self.market[key] for key in ("payoff", "assets", "exercise"))
        if isinstance(exercise, list):
            exercise = f"times{len(exercise)}"
        dates = f"K{exercise}" if isinstance(exercise, int) else exercise
        stem = "_".join([method.name, *method.words(values), digest])
        return f"{payoff}/d{assets}/{dates}/{stem}"
