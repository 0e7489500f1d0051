"""A method of the user's own is a Python file with a function `price(option, ...)`."""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.python_file import REQUIRED, keywords_of, load_function, users_traceback
from sparsebasket.inputs.values import shown
from sparsebasket.methods.declaration import SEED, Choices, Cost, Method, Setting
from sparsebasket.model.features import CONSTANT_OPTIONS
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.arrays import Floats

# These keys of a returned mapping fill a result's own fields. Any other number becomes a column.
_FIELDS = ("price", "error_estimate", "work", "interval", "delta")


class Needs(NamedTuple):
    """These are what the config states about one pricing."""

    minutes: float = 10  # the time limit on a cluster
    megabytes: int = 2000
    threads: int = 1
    seconds: float | None = None  # the expected time, without which a case shares no process


class UserFile(Method):
    """This method calls a user's file, which is run once here to read the function's keywords.

    `inputs` are the data files whose change makes the method's results out of date.
    """

    supports = CONSTANT_OPTIONS

    def __init__(
        self,
        name: str,
        file: Path,
        needs: Needs = Needs(),  # noqa: B008
        inputs: tuple[Path, ...] = (),
    ) -> None:
        self.name, self.needs, self.inputs = name, needs, inputs
        self._file, self._field = file.resolve(), f"methods.{name}"
        self._function = load_function(self._file, self._field, "price(option, ...)")
        parameters = inspect.signature(self._function).parameters
        first = next(iter(parameters.values()), None)
        if first is None or first.kind is first.KEYWORD_ONLY:
            raise InputError(self._field, "its price() must take the option as its first argument")
        keywords = keywords_of(self._function, skip=1)
        self.settings = {
            key: SEED if key == "seed" else Setting(*keywords[key])
            for key in list(parameters)[1:]
            if key in keywords or key == "seed"
        }

    @property
    def source(self) -> Path:
        return self._file

    def check(self, given: Mapping[str, Any], option: Option) -> Choices:
        values = super().check(given, option)
        for key, value in values.items():
            if value is REQUIRED:
                raise InputError(f"method.{key}", f"is missing, and has no default in {self.name}")
        return values

    def words(self, values: Choices) -> list[str]:
        return [word[:24] for word in super().words(values)[:4] if word.isascii()]

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        minutes, megabytes, threads, seconds = self.needs
        expected = 60 * minutes if seconds is None else seconds
        limit = math.ceil(max(minutes, expected / 60) * runs)
        return Cost(expected * runs, threads, megabytes, limit, is_stated=True)

    def price(self, option: Option, values: Choices, request: Request) -> Valuation:
        return self.solve(option, values, request)  # it is scored even where nothing is random

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        try:
            answer = self._function(option, **values)
        except (Exception, SystemExit) as error:
            cause = f"its price() failed.\n{users_traceback(error)}"
            raise InputError(self._field, cause) from None
        given = dict(answer) if isinstance(answer, Mapping) else {"price": answer}
        price, estimate, work = (self._number(given, key) for key in _FIELDS[:3])
        size = {"work": round(work)} if math.isfinite(work) else {}
        if not math.isfinite(price):
            raise DivergenceError(f"{self.name} diverged: it gave {price}", size)

        warnings, extras = list[str](), dict[str, float]()
        delta = self._numbers(given, "delta", option.assets, warnings)
        ends = self._numbers(given, "interval", 2, warnings)
        for key in (each for each in given if each not in _FIELDS):
            if not isinstance(key, str) or (value := _as_number(given[key])) is None:
                warnings.append(f"{self.name} returned {shown(key)}, which is no named number")
            elif math.isfinite(value):
                extras[key] = value
        return Valuation(
            price,
            delta,
            estimate if math.isfinite(estimate) else None,
            tuple(warnings),
            size,
            interval=None if ends is None else (ends[0], ends[1]),
            extras=extras,
        )

    def _number(self, given: dict[str, Any], key: str) -> float:
        """Return the number under a key, or NaN if the key is optional and absent."""
        if given.get(key) is None and key != "price":
            return math.nan
        if (value := _as_number(given.get(key))) is None:
            cause = f"must return a number as the {key}, but gave {shown(given.get(key))}"
            raise InputError(self._field, f"its price() {cause}")
        return value

    def _numbers(
        self, given: dict[str, Any], key: str, count: int, warnings: list[str]
    ) -> Floats | None:
        """Return the `count` numbers under a key. Anything else earns a warning, and is dropped."""
        if given.get(key) is None:
            return None
        with suppress(TypeError, ValueError, RuntimeError):
            values = np.asarray(given[key], dtype=float).reshape(count)
            if np.isfinite(values).all():
                return values
        warnings.append(
            f"{self.name} returned {shown(given[key])} as the {key}, which is ignored: "
            f"it must be {count} finite number{'s' * (count > 1)}"
        )
        return None


def _as_number(value: Any) -> float | None:
    with suppress(AttributeError, ValueError, RuntimeError):
        value = value.item()  # of an array or a tensor with one entry
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else None
