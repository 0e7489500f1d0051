"""The config's `methods` and `problems`, which have a user's file under each name."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any, TypeVar

from sparsebasket.errors import InputError, LoadError
from sparsebasket.inputs.option import LATER_KEYS, MARKET_KEYS
from sparsebasket.inputs.outline import Environment, OutlinedFile
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.python_file import PythonFile
from sparsebasket.inputs.values import check_keys, flag, in_range, shown, whole_number
from sparsebasket.methods.declaration import Needs
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.config.named_problem import NamedProblem, built_in_problems

Loaded = TypeVar("Loaded")

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,31}")
# No setting or swept keyword may have one of these names, which the rows give to their results.
RESULT_COLUMNS = (
    *("method", "case", "status", "warnings", "price", "error_estimate", "relative_error"),
    *("reference", "replicates", "nodes", "quadrature_points", "work", "seconds", "standard_error"),
    *("rmse", "error_spread"),
)
# Methods could have settings like `rights` before options had those keys, and still can.
_TAKEN = {*MARKET_KEYS, "name", "problem", *RESULT_COLUMNS} - LATER_KEYS.keys()
# These built-in problems came later, so a user's own may have the name of one, and takes its place.
REPLACEABLE = ("swing-put", "power-swing", "libor-swaption", "rough-bergomi-put")
SCORE_COLUMNS = ("policy_value", "loss", "loss_low", "loss_high")


def parse_methods(blocks: Any, root: Path) -> dict[str, UserFile | LoadError]:
    """Return each of the config's methods, or else why it could not be loaded."""
    named = _named(blocks, "methods").items()
    return {name: _loaded(_method, name, block, root) for name, block in named}


def parse_problems(blocks: Any, root: Path) -> dict[str, NamedProblem | LoadError]:
    """Return every problem that a market can name: the built-in ones, and then the config's."""
    built_in = {name: NamedProblem(name) for name in built_in_problems()}
    named = _named(blocks, "problems").items()
    return built_in | {name: _loaded(_problem, name, block, root) for name, block in named}


def find_file(value: Any, field: str, *folders: Path) -> Path:
    """Return the file at this path from the working folder, or else from one of the others."""
    if isinstance(value, str) and value.isprintable() and len(value) < 4096:
        for path in (Path(value), *(folder / value for folder in folders)):
            if os.path.isfile(path):  # noqa: PTH113 (Path's raises on a name too long)
                return path.resolve()
    raise InputError(field, f"{shown(value)} is not a file")


def _named(blocks: Any, field: str) -> dict[str, Mapping[str, Any]]:
    """Return the block under each name. A bare path stands for a block with just that `file`."""
    if not isinstance(blocks, Mapping):
        raise InputError(field, f"expected a file under each name, got {shown(blocks)}")
    for name in blocks:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            cause = "must be a letter, and then up to 31 letters, digits, _ and -"
            raise InputError(f"{field}.{shown(name)}", cause)
    return {n: each if isinstance(each, Mapping) else {"file": each} for n, each in blocks.items()}


def _loaded(load: Callable[..., Loaded], *arguments: Any) -> Loaded | LoadError:
    try:
        return load(*arguments)
    except LoadError as error:
        return error


def _python_file(given: Mapping[str, Any], field: str, root: Path) -> PythonFile:
    """Load a block's file, with its `inputs`. One with its own environment is only read."""
    listed = given.get("inputs", [])
    listed = listed if is_list(listed) else [listed]
    try:
        path = find_file(given.get("file"), field, root)
        inputs = tuple(find_file(each, f"{field}.inputs", path.parent) for each in listed)
        conda = (
            find_file(given["conda"], f"{field}.conda", path.parent) if "conda" in given else None
        )
    except InputError as error:
        raise LoadError(error.field, error.cause) from None
    if conda or "python" in given:
        return OutlinedFile(path, field, inputs, Environment(given.get("python"), conda))
    folder = Path.cwd()
    # What the file prints must not mix with the output of --dag or --summary. `chdir` goes back to
    # the working folder at the end.
    with chdir(folder), redirect_stdout(sys.stderr):
        file = PythonFile(path, field, inputs)
        if Path.cwd() != folder:
            cause = "changes the working folder; reach its files through Path(__file__).parent"
            raise LoadError(field, f"{path.name} {cause}")
    return file


def _problem(name: str, block: Mapping[str, Any], root: Path) -> NamedProblem:
    field = f"problems.{name}"
    if name.lower().replace("_", "-") in built_in_problems().keys() - set(REPLACEABLE):
        raise InputError(field, "is the name of a built-in problem; choose another")
    given = check_keys(block, field, ("file", "inputs"))
    problem = NamedProblem(name, _python_file(given, field, root))
    if "problem" in problem.keywords:
        raise LoadError(field, "its keyword 'problem' is the key that names it; rename it")
    return problem


def _method(name: str, block: Mapping[str, Any], root: Path) -> UserFile:
    field = f"methods.{name}"
    if name.lower().replace("_", "-") in BUILT_IN:
        raise InputError(field, "is the name of a built-in method; choose another")
    given = Needs()._asdict() | check_keys(
        block, field, ("file", "inputs", "rights", *Environment._fields, *Needs._fields)
    )
    if "python" in given and "conda" in given:
        raise InputError(f"{field}.conda", "cannot be given beside `python`; choose one")
    if not isinstance(python := given.get("python", ""), str) or not python.isprintable():
        raise InputError(f"{field}.python", f"expected the path of a Python, got {shown(python)}")
    seconds = given["seconds"]
    needs = Needs(
        in_range(given["minutes"], f"{field}.minutes", 0.01, 1e6),
        whole_number(given["megabytes"], f"{field}.megabytes", 1, 10**8),
        whole_number(given["threads"], f"{field}.threads", 1, 4096),
        None if seconds is None else in_range(seconds, f"{field}.seconds", 0, 1e7),
        whole_number(given["gpus"], f"{field}.gpus", 0, 1024),
    )
    takes_rights = flag(given.get("rights", False), f"{field}.rights")
    method = UserFile(name, _python_file(given, field, root), needs, takes_rights)
    for key in method.settings:
        if key in _TAKEN or (key in SCORE_COLUMNS and not method.seldom_has_policy):
            cause = f"its setting {key!r} has the name of a market key or a result; rename it"
            raise LoadError(field, cause)
    return method
