"""The workflow's config, checked. A section is expanded into cases only when it is asked for."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.option import MARKET_KEYS
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, shown, whole_number
from sparsebasket.methods.registry import PAPER, Registry
from sparsebasket.numerics.quadrature import SPARSE_RULES
from sparsebasket.study.named_problem import NamedProblem
from sparsebasket.study.plan.catalogue import (
    BUILT_IN_SECTIONS,
    LEADERBOARD,
    OWN,
    UNPRICED,
    Artefact,
    built_in,
    catalogue,
)
from sparsebasket.study.plan.experiment import Experiment, parse_experiment
from sparsebasket.study.plan.leaderboard import parse_leaderboard
from sparsebasket.study.plan.own_files import find_file, parse_methods, parse_problems
from sparsebasket.study.plan.reading import merge
from sparsebasket.study.plan.sweep import Defaults

FORMAT_VERSION = 1

_SECTION_KEYS = ("market", "method", "experiments")
_KEYS = ("format_version", "output", "seed", *_SECTION_KEYS, "methods", "problems", "include")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


class Study:
    """A study is a checked config. Every mistake is an `InputError` that names its key.

    `root` is the project's folder, where a file is looked for if the working folder lacks it.
    """

    def __init__(self, config: Mapping[str, Any], root: Path) -> None:
        self._given = given = check_keys(config, "", (*_KEYS, *BUILT_IN_SECTIONS))
        self._root = root
        self._sections: dict[str, dict[str, Experiment]] = {}
        whole_number(given.get("format_version", 1), "format_version", 1, FORMAT_VERSION)
        self.seed = whole_number(given.get("seed"), "seed", 0, limits.SEED)
        self.output = _output(given.get("output", "."))
        self.includes = _includes(given.get("include", []), root)
        self._own_blocks = _own_blocks(given.get("experiments", {}))
        self.warnings: list[str] = []

    @cached_property
    def registry(self) -> Registry:
        return Registry(parse_methods(self._given.get("methods", {}), self._root))

    @cached_property
    def problems(self) -> dict[str, NamedProblem]:
        return parse_problems(self._given.get("problems", {}), self._root)

    @cached_property
    def defaults(self) -> Defaults:
        """These are what the user's experiments start from."""
        return self._defaults(self._given, "")

    def names(self, section: str) -> list[str]:
        """Return the names of a section's experiments, without expanding them."""
        if section == OWN:
            return list(self._own_blocks)
        if section == LEADERBOARD:
            return [LEADERBOARD]
        return [name for name in built_in(section) if name in self._blocks(section)]

    def artefacts(self, kind: str, section: str) -> dict[str, Artefact]:
        """Return a section's tables, or its figures. A user's experiment has one of each."""
        if section == OWN:
            return {name: Artefact(OWN, [name]) for name in self._own_blocks}
        names, every = self.names(section), catalogue(kind).items()
        present = {
            name: each._replace(experiments=[one for one in each.experiments if one in names])
            for name, each in every
            if each.section == section
        }
        return {name: each for name, each in present.items() if each.experiments}

    @property
    def regions(self) -> list[str]:
        """These are the names of the user's experiments that have the key `region`."""
        blocks = self._own_blocks.items()
        return [name for name, block in blocks if isinstance(block, Mapping) and "region" in block]

    @property
    def expanded(self) -> list[str]:
        """These are the sections that have been expanded so far."""
        return list(self._sections)

    def section(self, name: str) -> dict[str, Experiment]:
        if name not in self._sections:
            self._sections[name] = self._own() if name == OWN else self._built_in(name)
        return self._sections[name]

    def _own(self) -> dict[str, Experiment]:
        defaults = self.defaults
        return {
            name: parse_experiment(block, f"{OWN}.{name}", defaults, self.warnings)
            for name, block in self._own_blocks.items()
        }

    def _blocks(self, section: str) -> dict[str, Any]:
        settings = check_keys(self._given.get(section, {}), section, _SECTION_KEYS)
        blocks, field = settings.get("experiments", {}), f"{section}.experiments"
        given = check_keys(blocks, field, built_in(section))
        # A block of the literature that is set to null is left out. The paper needs all of its own.
        return given if section == "literature" else dict(blocks)

    def _built_in(self, section: str) -> dict[str, Experiment]:
        if section == LEADERBOARD:
            block, defaults = self._given.get(section, {}), self._defaults({}, "")
            return {section: parse_leaderboard(block, defaults, self.warnings)}
        blocks, experiments = self._blocks(section), {}
        defaults = self._defaults(self._given.get(section, {}), f"{section}.")
        for name in self.names(section):
            place = f"{section}.experiments.{name}"
            experiments[name] = parse_experiment(blocks.get(name), place, defaults, self.warnings)
            for key in ("x", "columns", "region"):
                if key in blocks[name]:
                    raise InputError(f"{place}.{key}", "is for your own experiments only")
            if section == "paper":
                _check_paper(name, experiments[name], place)
        return experiments

    def _defaults(self, settings: dict[str, Any], prefix: str) -> Defaults:
        if isinstance(market := settings.get("market") or {}, Mapping) and "problem" in market:
            raise InputError(f"{prefix}market.problem", "belongs in an experiment's own `market`")
        market = check_keys(market, f"{prefix}market", MARKET_KEYS)
        method = self.registry.block(settings.get("method") or {}, f"{prefix}method")
        return Defaults(market, method, self.seed, self.registry, self.problems)


def load_study(root: Path, layers: Sequence[Mapping[str, Any]], checks: bool) -> Study:
    """Return the study of these layers of config, of which the first is the project's own.

    With `checks`, the experiments are expanded now, so that a mistake stops the run at once. The
    literature and the leaderboard take a second or two, so they wait unless the user changed them.
    """
    study = Study(merge(layers), root)
    for section in (*BUILT_IN_SECTIONS, OWN) if checks else ():
        study.names(section)
        if section not in ("literature", LEADERBOARD) or any(
            section in layer for layer in layers[1:]
        ):
            study.section(section)
    return study


def _check_paper(name: str, experiment: Experiment, field: str) -> None:
    """Refuse settings that the paper's tables and figures, all about Algorithm 1, cannot show."""
    for case in (entry.case for entry in experiment.entries):
        if case.problem:
            raise InputError(f"{field}.market.problem", "is not for the paper's experiments")
        if case.chosen.method is not PAPER:
            raise InputError(f"{field}.method.name", f"must be {PAPER.name}")
        if name == "figure1" and case.market["assets"] != 2:
            raise InputError(f"{field}.market.assets", "must be 2, to be drawn in a plane")
        if name == "figure4a" and case.market["payoff"] != "geometric-put":
            raise InputError(f"{field}.market.payoff", "must be geometric-put")
        if name in UNPRICED and case.market["exercise"] == "american":
            raise InputError(f"{field}.market.exercise", "must be a number of dates")
        if name.startswith("figure4") and case.method["quadrature"] not in SPARSE_RULES:
            raise InputError(f"{field}.method.quadrature", "must be a sparse rule")


def _own_blocks(blocks: Any) -> dict[str, Any]:
    if not isinstance(blocks, Mapping):
        raise InputError("experiments", f"expected a block under each name, got {shown(blocks)}")
    for name in blocks:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            cause = "must be up to 64 letters, digits, _ and -"
            raise InputError(f"experiments.{shown(name)}", cause)
    return {name: {} if block is None else block for name, block in blocks.items()}


def _output(value: Any) -> Path:
    if not isinstance(value, str) or not value.isprintable() or re.search(r"^$|^-|[{}]", value):
        cause = f"expected a folder, without braces or a leading dash, got {shown(value)}"
        raise InputError("output", cause)
    if Path(value).is_file():
        raise InputError("output", f"{shown(value)} is a file, not a folder")
    return Path(value)


def _includes(value: Any, root: Path) -> list[Path]:
    if not is_list(value):
        raise InputError("include", f"expected a list of rule files, got {shown(value)}")
    return [find_file(each, "include", root) for each in value]
