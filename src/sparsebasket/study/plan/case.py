"""A case is one market and one method, named after everything that its result depends on."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

from sparsebasket.inputs.spelling import market_settings
from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.registry import JUDGE, Chosen
from sparsebasket.methods.user_file import UserFile
from sparsebasket.model.option import Option
from sparsebasket.model.problem import Subject
from sparsebasket.study.named_problem import NamedProblem

# The process that holds a case to its limits takes this much.
_WATCHER_MEGABYTES = 150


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
    score: float | None = None  # the tolerance to which its policy is scored, if it is
    # The minutes and megabytes that the method is held to. A case with these records a failure.
    limits: tuple[float, int] | None = None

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
        rare = {key: each for key in ("score", "limits") if (each := getattr(self, key))}
        return {"market": self.market, "method": self.method, "seeds": self.seeds} | rare

    @property
    def is_judged(self) -> bool:
        """Even without `score`, a policy that comes with no price is scored to give it one."""
        method = self.chosen.method
        return bool(self.score) or (isinstance(method, UserFile) and method.solves)

    @cached_property
    def cost(self) -> Cost:
        runs = len(self.seeds) or 1
        cost = self.chosen.method.cost(self.subject, self.chosen.values, runs)
        if self.limits:  # the machine must leave it to the watcher to stop the method
            minutes, megabytes = ceil(self.limits[0]) + 1, self.limits[1] + _WATCHER_MEGABYTES
            cost = cost._replace(minutes=minutes, megabytes=megabytes)
        if not self.is_judged:
            return cost
        # The policy takes about as long again as the price, to build or to follow.
        values = JUDGE.check({"tolerance": self.score} if self.score else {}, self.subject)
        judging = JUDGE.cost(self.subject, values, runs)
        return cost._replace(
            seconds=2 * cost.seconds + judging.seconds * bool(self.score),
            megabytes=cost.megabytes + judging.megabytes,
            minutes=2 * cost.minutes + judging.minutes,
        )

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
