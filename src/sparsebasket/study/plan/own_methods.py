"""The config's `methods`, which has a file and what that file needs under each name."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.option import MARKET_KEYS
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, in_range, shown, whole_number
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.user_file import Needs, UserFile

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,31}")
# A setting shares the sweep's keys with the market's, and the rows' columns with the results.
_TAKEN = (
    *MARKET_KEYS,
    *("name", "method", "case", "status", "warnings", "price", "error_estimate", "relative_error"),
    *("reference", "replicates", "nodes", "quadrature_points", "work", "seconds", "standard_error"),
    *("rmse", "error_spread"),
)


def parse_methods(blocks: Any, root: Path) -> list[UserFile]:
    if not isinstance(blocks, Mapping):
        raise InputError("methods", f"expected a file under each name, got {shown(blocks)}")
    return [_method(name, block, root) for name, block in blocks.items()]


def find_file(value: Any, field: str, *folders: Path) -> Path:
    """Return the file at this path from the working folder, or else from one of the others."""
    if isinstance(value, str) and value.isprintable() and len(value) < 4096:
        for path in (Path(value), *(folder / value for folder in folders)):
            if os.path.isfile(path):  # noqa: PTH113 (Path's raises on a name too long)
                return path.resolve()
    raise InputError(field, f"{shown(value)} is not a file")


def _method(name: Any, block: Any, root: Path) -> UserFile:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        cause = "must be a letter, and then up to 31 letters, digits, _ and -"
        raise InputError(f"methods.{shown(name)}", cause)
    field = f"methods.{name}"
    if name.lower().replace("_", "-") in BUILT_IN:
        raise InputError(field, "is the name of a built-in method; choose another")
    block = block if isinstance(block, Mapping) else {"file": block}
    given = Needs()._asdict() | check_keys(block, field, ("file", "inputs", *Needs._fields))
    seconds = given["seconds"]
    needs = Needs(
        in_range(given["minutes"], f"{field}.minutes", 0.01, 1e6),
        whole_number(given["megabytes"], f"{field}.megabytes", 1, 10**8),
        whole_number(given["threads"], f"{field}.threads", 1, 4096),
        None if seconds is None else in_range(seconds, f"{field}.seconds", 0, 1e7),
    )
    file, listed = find_file(given.get("file"), field, root), given.get("inputs", [])
    inputs = tuple(
        find_file(each, f"{field}.inputs", file.parent)
        for each in (listed if is_list(listed) else [listed])
    )
    method = UserFile(name, file, needs, inputs)
    for key in method.settings:
        if key in _TAKEN:
            cause = f"its setting {key!r} has the name of a market key or a result; rename it"
            raise InputError(field, cause)
    return method
