"""A method of the user's own: a Python file with a function `price(option, ...)`."""

import inspect
import math
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import flag, number, shown, whole_number
from sparsebasket.methods.declaration import SEED, Choices, Cost, Method, Setting
from sparsebasket.model.features import CONSTANT_OPTIONS
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation

_REQUIRED = inspect.Parameter.empty
_RETURNED = ("price", "error_estimate", "work")


class Needs(NamedTuple):
    """What one pricing asks of a cluster."""

    minutes: float = 10
    megabytes: int = 2000
    threads: int = 1


class UserFile(Method):
    """Making one runs the file, to read the function's keywords."""

    supports = CONSTANT_OPTIONS

    def __init__(self, name: str, file: Path, needs: Needs = Needs()) -> None:  # noqa: B008
        self.name, self._file, self._needs = name, file.resolve(), needs
        self._field = f"methods.{name}"
        self._function = _load(self._file, self._field)
        self.settings = _settings(self._function, self._field)

    @property
    def source(self) -> Path:
        return self._file

    def check(self, given: Mapping[str, Any], option: Option) -> Choices:
        values = super().check(given, option)
        for key, value in values.items():
            if value is _REQUIRED:
                raise InputError(f"method.{key}", f"is missing, and has no default in {self.name}")
        return values

    def words(self, values: Choices) -> list[str]:
        return [word[:24] for word in super().words(values)[:4] if word.isascii()]

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        minutes, megabytes, threads = self._needs
        return Cost(60 * minutes * runs, threads, megabytes, math.ceil(minutes * runs), True)

    def price(self, option: Option, values: Choices, request: Request) -> Valuation:
        return self.solve(option, values, request)  # it is scored even where nothing is random

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        try:
            answer = self._function(option, **values)
        except (Exception, SystemExit) as error:
            raise InputError(self._field, f"its price() failed.\n{_traceback(error)}") from None
        given = dict(answer) if isinstance(answer, Mapping) else {"price": answer}
        price, estimate, work = (self._returned(given, key) for key in _RETURNED)
        size = {"work": round(work)} if math.isfinite(work) else {}
        if not math.isfinite(price):
            raise DivergenceError(f"{self.name} diverged: it gave {price}", size)
        unknown = [key for key in given if key not in _RETURNED]
        warnings = tuple(f"{self.name} returned {shown(key)}, which is ignored" for key in unknown)
        return Valuation(price, None, estimate if math.isfinite(estimate) else None, warnings, size)

    def _returned(self, given: dict[str, Any], key: str) -> float:
        value = given.get(key)
        if value is None and key != "price":
            return math.nan
        with suppress(AttributeError, ValueError, RuntimeError):
            value = value.item()  # type: ignore[union-attr]
        if isinstance(value, bool) or not isinstance(value, Real):
            cause = f"its price() must return a number as the {key}, but gave {shown(value)}"
            raise InputError(self._field, cause)
        return float(value)


def _load(file: Path, field: str) -> Callable[..., Any]:
    """Run the source itself: cached bytecode can miss an edit made within a second."""
    module = ModuleType(f"sparsebasket_method_{file.stem}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # for the modules beside it
    try:
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(field, f"{file.name} cannot be loaded.\n{_traceback(error)}") from None
    if not callable(function := getattr(module, "price", None)):
        raise InputError(field, f"{file.name} has no function price(option, ...)")
    return function


def _traceback(error: BaseException) -> str:
    """From the user's own first frame on."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _settings(function: Callable[..., Any], field: str) -> dict[str, Setting]:
    """The keywords after the option, but for those whose default a config could not hold."""
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind is inspect.Parameter.KEYWORD_ONLY:
        raise InputError(field, "its price() must take the option as its first argument")
    settings = {}
    for each in parameters[1:]:
        default = each.default
        if isinstance(default, np.generic):
            default = default.item()
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            continue
        if each.name == "seed":
            settings["seed"] = SEED
        elif default is _REQUIRED or _is_plain(default):
            is_whole = each.annotation in (int, "int")
            whole = partial(whole_number, low=-(2**53), high=2**53)
            settings[each.name] = Setting(default, whole if is_whole else partial(_read, default))
    return settings


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, int | str)


def _read(default: Any, value: Any, field: str) -> Any:
    """A config's values are text, so the default tells what is meant."""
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
