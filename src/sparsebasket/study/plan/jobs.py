"""What the rule that prices a case needs to know, and how a cluster's node gets to know it."""

import json
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.registry import BUILT_IN, Chosen
from sparsebasket.model.valuation import Request
from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.case import Case
from sparsebasket.study.plan.fingerprint import fingerprint

COMPILED = [name for name, method in BUILT_IN.items() if method.compiled_by]

_TINY: dict[str, Any] = {
    "assets": 2,
    "exercise": 2,
    "strike": 1,
    "maturity": 1,
    "rate": 0,
    "spot": 1,
}
_TINY |= {"volatility": 0.1, "correlation": 0}
_SECONDS_FOR_ALL_CORES = 64
# Under this, a case is not worth a submission of its own.
_SMALL_SECONDS = 10
# On a cluster, two Snakemake processes share the job's allocation.
_SNAKEMAKE_MEGABYTES = 350


class Job(NamedTuple):
    settings: str  # of the script, as JSON
    code: str  # the fingerprint
    file: str  # of the method, if it is a user's
    kernels: list[str]  # the methods to compile first
    cost: Cost

    @classmethod
    def of(cls, case: Case, script: Path) -> "Job":
        method = case.chosen.method
        settings = json.dumps(case.settings)
        kernels = [method.name] if method.compiled_by else []
        file = "" if method.name in BUILT_IN else str(method.source)
        return cls(settings, fingerprint(script, method.source), file, kernels, case.cost)

    @property
    def group(self) -> str | None:
        """A failure takes a group's other results with it, so a user's method joins none."""
        is_small = self.cost.seconds < _SMALL_SECONDS and not self.cost.is_stated
        return "small_cases" if is_small else None

    def threads(self, cores: int | None) -> int:
        """On one small machine, cases side by side use its `cores` better than threads do."""
        if cores is None or self.cost.is_stated:
            return self.cost.threads
        return min(self.cost.threads, ceil(self.cost.seconds * cores / _SECONDS_FOR_ALL_CORES))

    def megabytes(self, on_cluster: bool) -> int:
        return self.cost.megabytes + _SNAKEMAKE_MEGABYTES * on_cluster


def compiling_case(name: str) -> Case:
    """A tiny one, that fills numba's cache for this method."""
    method = BUILT_IN[name]
    option = parse_option(_TINY | {"payoff": method.compiled_by}, Path(), [])
    return Case.of(
        option, Request(), Chosen(method, method.check(method.as_reference(0.1), option))
    )


class Notes(NamedTuple):
    """The login node's findings, a file each, so that no node has to expand every sweep again."""

    folder: Path

    def write(self, key: str, value: Any) -> None:
        write_atomically(self.folder / f"{key}.json", json.dumps(value))

    def read(self, key: str) -> Any:
        try:
            return json.loads((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
