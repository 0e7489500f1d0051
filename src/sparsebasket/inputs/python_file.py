"""A user's Python file: loading a function from it, and reading its keywords as settings."""

import inspect
import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import InputError, users_traceback
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import flag, number, shown, whole_number

# This stands for the default of a keyword that has none.
REQUIRED = inspect.Parameter.empty

# A user's file is loaded as a submodule of this module, whose name spells the file's path. The
# workers of a process pool can then import it by name, and it never hides another module.
__path__: list[str] = []


class Keyword(NamedTuple):
    """A keyword is a parameter of a user's function that a config or the command can set."""

    default: Any
    check: Callable[[Any, str], Any]  # from what a user wrote, and the field's name, to the value


def load_module(file: Path, field: str) -> ModuleType:
    """Run the file afresh and return its module. An error names `field` and shows the traceback."""
    spec = _spec(f"{__name__}.{os.fsencode(file.resolve()).hex()}")
    sys.modules[spec.name] = module = module_from_spec(spec)
    try:
        exec(compile(file.read_bytes(), file.resolve(), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        cause = f"{file.name} cannot be loaded.\n{users_traceback(error)}"
        raise InputError(field, cause) from None
    return module


def load_function(file: Path, field: str, signature: str) -> Callable[..., Any]:
    """Return the file's function that `signature` describes, such as "price(option, ...)"."""
    function = getattr(load_module(file, field), signature.partition("(")[0], None)
    if not callable(function):
        raise InputError(field, f"{file.name} has no function {signature}")
    return function


def keywords_of(function: Callable[..., Any], skip: int = 0) -> dict[str, Keyword]:
    """Return the function's keywords after its first `skip` parameters.

    A keyword is left out if a config could not hold its default, such as an array or a function.
    """
    keywords = {}
    for each in list(inspect.signature(function).parameters.values())[skip:]:
        default = each.default.item() if isinstance(each.default, np.generic) else each.default
        is_named = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        if is_named and (default is REQUIRED or _is_plain(default)):
            is_whole = each.annotation in (int, "int")
            whole = partial(whole_number, low=-(2**53), high=2**53)
            keywords[each.name] = Keyword(default, whole if is_whole else partial(_read, default))
    return keywords


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, int | str)


def _read(default: Any, value: Any, field: str) -> Any:
    """Return the value in the type of the default. A config's values all arrive as text."""
    if default is None and value == "None":
        return None
    if isinstance(default, bool):
        return flag(value, field)
    if isinstance(default, int | float):
        result = number(value, field)
        return int(result) if isinstance(default, int) and result.is_integer() else result
    if is_list(value) and not isinstance(default, str):
        like = default[0] if is_list(default) and default else None
        return [_read(like, each, f"{field}[{i}]") for i, each in enumerate(value)]
    if is_list(default) or not isinstance(value, str | int | float):
        wanted = "a list" if is_list(default) else "a text"
        raise InputError(field, f"expected {wanted}, got {shown(value)}")
    if not isinstance(default, str):
        for like in (0, False):
            with suppress(InputError):
                return _read(like, value, field)
    return str(value)


class _Loader(SourceFileLoader):
    """This loader ignores cached bytecode, which can miss an edit made within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _Finder:
    """This finder lets Python import a user's file by the name that `load_module` gave it."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        with suppress(ValueError):  # the name spells no path
            return _spec(name) if name.startswith(f"{__name__}.") else None
        return None


def _spec(name: str) -> ModuleSpec:
    file = Path(os.fsdecode(bytes.fromhex(name.rpartition(".")[2])))
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # for the modules beside the file
    spec = spec_from_file_location(name, file, loader=_Loader(name, str(file)))
    assert spec
    return spec


sys.meta_path.append(_Finder)
