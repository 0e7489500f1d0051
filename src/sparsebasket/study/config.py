"""The workflow's config, checked whole before any job starts."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.document import parse_document
from sparsebasket.inputs.method import method_block
from sparsebasket.inputs.option import MARKET_KEYS
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.text import read_text
from sparsebasket.inputs.values import check_keys, shown, whole_number
from sparsebasket.quadrature import SPARSE_RULES
from sparsebasket.study.catalogue import UNPRICED, built_in
from sparsebasket.study.experiment import Experiment, parse_experiment
from sparsebasket.study.sweep import Defaults

FORMAT_VERSION = 1
# The section of the user's own experiments, whose keys stand at the top of the config.
OWN = "experiments"

_SECTION_KEYS = ("market", "method", "experiments")
_KEYS = ("format_version", "output", "seed", *_SECTION_KEYS, "include", "paper", "beyond")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


@dataclass(frozen=True)
class Study:
    output: Path
    defaults: Defaults  # of the user's experiments
    sections: dict[str, dict[str, Experiment]]
    includes: list[Path]
    warnings: list[str]


def check_spelling(files: Iterable[str | Path]) -> None:
    """Refuse a key given twice or an ambiguous list, which Snakemake's own reader lets through."""
    for file in files:
        parse_document(read_text(Path(file), str(file)), str(file))


def parse_config(config: Mapping[str, Any]) -> Study:
    given, warnings = check_keys(config, "", _KEYS), list[str]()
    whole_number(given.get("format_version", 1), "format_version", 1, FORMAT_VERSION)
    seed = whole_number(given.get("seed"), "seed", 0, limits.SEED)

    defaults, sections = _defaults(given, "", seed), {}
    for section in ("paper", "beyond"):
        settings = check_keys(given.get(section), section, _SECTION_KEYS)
        inherited, field = _defaults(settings, f"{section}.", seed), f"{section}.experiments"
        blocks = check_keys(settings.get("experiments"), field, built_in(section))
        sections[section] = {
            name: parse_experiment(blocks.get(name), f"{field}.{name}", inherited, warnings)
            for name in built_in(section)
        }
    _check_paper(sections["paper"])
    sections[OWN] = {
        name: parse_experiment(block, f"experiments.{name}", defaults, warnings)
        for name, block in _own_blocks(given.get("experiments", {})).items()
    }
    output, includes = _output(given.get("output", ".")), _includes(given.get("include", []))
    return Study(output, defaults, sections, includes, warnings)


def _defaults(settings: dict[str, Any], prefix: str, seed: int) -> Defaults:
    market = check_keys(settings.get("market", {}), f"{prefix}market", MARKET_KEYS)
    return Defaults(market, method_block(settings.get("method", {}), f"{prefix}method"), seed)


def _check_paper(experiments: dict[str, Experiment]) -> None:
    """The paper's tables and figures are about Algorithm 1, and some about one setting of it."""
    for name, experiment in experiments.items():
        field = f"paper.experiments.{name}"
        for case in (entry.case for entry in experiment.entries):
            if case.method["name"] != "yang-li":
                raise InputError(f"{field}.method.name", "must be yang-li")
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
            cause = "must be up to 64 letters, digits, _ and -, in quotes if it is a number"
            raise InputError(f"experiments.{shown(name)}", cause)
    return {name: {} if block is None else block for name, block in blocks.items()}


def _output(value: Any) -> Path:
    if not isinstance(value, str) or not value.isprintable() or re.search(r"^$|^-|[{}]", value):
        cause = f"expected a folder, without braces or a leading dash, got {shown(value)}"
        raise InputError("output", cause)
    if Path(value).is_file():
        raise InputError("output", f"{shown(value)} is a file, not a folder")
    return Path(value)


def _includes(value: Any) -> list[Path]:
    if not is_list(value):
        raise InputError("include", f"expected a list of rule files, got {shown(value)}")
    for each in value:
        if not isinstance(each, str) or not Path(each).is_file():
            raise InputError("include", f"{shown(each)} is not a file")
    return [Path(each).resolve() for each in value]
