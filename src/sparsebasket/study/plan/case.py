"""A case is one market and one method, named after everything that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from sparsebasket.inputs.spelling import market_settings
from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.registry import Chosen
from sparsebasket.model.option import Option
from sparsebasket.model.problem import Subject
from sparsebasket.study.named_problem import NamedProblem


class Market(NamedTuple):
    """A market is what a case prices: an option, or a named problem at some keywords."""

    spelled: dict[str, Any]  # in the keys of a config, with no default left out
    subject: Subject
    problem: NamedProblem | None = None

    @classmethod
    def of(cls, option: Option) -> "Market":
        return cls(market_settings(option), option)


@dataclass(frozen=True)
class Case:
    """Two cases are equal if their settings are."""

    market: dict[str, Any]  # in the keys of a config, with no default left out
    method: dict[str, Any]  # in the keys of a `method` block, with none left out
    seeds: tuple[int, ...]  # of the replicates, where there are several
    subject: Subject = field(compare=False)
    chosen: Chosen = field(compare=False)
    problem: NamedProblem | None = field(compare=False)

    @classmethod
    def of(
        cls, market: Market, chosen: Chosen, replicates: int = 1, greeks: bool = False
    ) -> "Case":
        is_repeated = replicates > 1 and "seed" in chosen.values
        seeds = chosen.method.replicate_seeds(chosen.values, replicates) if is_repeated else ()
        spelled = market.spelled | ({"greeks": True} if greeks else {})
        return cls(spelled, chosen.block, tuple(seeds), market.subject, chosen, market.problem)

    @property
    def settings(self) -> dict[str, Any]:
        return {"market": self.market, "method": self.method, "seeds": self.seeds}

    @cached_property
    def cost(self) -> Cost:
        return self.chosen.method.cost(self.subject, self.chosen.values, len(self.seeds) or 1)

    @cached_property
    def name(self) -> str:
        """The name is a readable path, with a hash for the settings that it does not spell."""
        method, values = self.chosen
        digest = hashlib.sha256(json.dumps(self.settings).encode()).hexdigest()[:12]
        stem = "_".join([method.name, *method.words(values), digest])
        if self.problem:
            return f"problems/{self.problem.name}/{stem}"
        payoff, assets, exercise = (self.market[key] for key in ("payoff", "assets", "exercise"))
        if isinstance(exercise, list):
            exercise = f"times{len(exercise)}"
        dates = f"K{exercise}" if isinstance(exercise, int) else exercise
        return f"{payoff}/d{assets}/{dates}/{stem}"
