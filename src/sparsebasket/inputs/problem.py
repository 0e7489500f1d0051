"""A user's stopping problem, with its arguments checked, and the Python file that makes one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, cast
from warnings import warn

import numpy as np

from sparsebasket.errors import InputError, users_traceback
from sparsebasket.inputs import limits
from sparsebasket.inputs.option import parse_option
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.python_file import REQUIRED, keywords_of, load_function
from sparsebasket.inputs.values import check_keys, number, shown, whole_number
from sparsebasket.model.option import Option
from sparsebasket.model.problem import NEEDS_DATES, StoppingProblem
from sparsebasket.model.spots import problem_of
from sparsebasket.numerics.arrays import Floats

# These are the most coordinates of a state, and the most shocks of a step.
COORDINATES = SHOCKS = 1000


class Problem(StoppingProblem):
    """A problem says how a state moves, and what stopping pays. Its arguments are its attributes.

    start: today's state, as m numbers. It holds all that the future depends on.
    times: when one may stop. Today counts only if 0 is listed, and at the last time one must.
    step(time, later, states, shocks): the states at `later`, from states of shape (n, m) and
        independent standard normals of shape (n, shocks).
    pays(time, states): what stopping brings, of shape (n,), in money of that time.
    shocks: how many normals a step takes, the most important first.
    rate: the rate at which payoffs are discounted.
    ends(time, states): optional booleans of shape (n,), true where one must stop.
    features(time, states): an optional array of shape (n, k), for a fit to see in place of the
        state. Features change an interval's width, and never its truth.
    """

    def __post_init__(self) -> None:
        times, rate = _times(self.times), number(self.rate, "rate")
        if abs(rate) * times[-1] > limits.GROWTH:
            cause = f"times the last time must be within ±{limits.GROWTH:g}"
            raise InputError("rate", f"{cause}, got {rate * times[-1]:g}")
        checked = {
            "start": _vector(self.start, "start", COORDINATES),
            "times": times,
            "shocks": whole_number(self.shocks, "shocks", 0, SHOCKS),
            "rate": rate,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for name in ("step", "pays", "ends", "features"):
            function = getattr(self, name)
            if not callable(function) and (function is not None or name in ("step", "pays")):
                raise InputError(name, f"expected a function, got {shown(function)}")

    @classmethod
    def of(cls, option: Mapping[str, Any] | None = None, /, **keys: Any) -> Self:
        """Return the problem of an option with exercise dates, given by an option file's keys."""
        doubts = list[str]()
        parsed = parse_option({**(option or {}), **keys}, Path(), doubts)
        for each in doubts:
            warn(each, stacklevel=2)
        return cast(Self, as_problem(parsed))


def as_problem(subject: Option | StoppingProblem) -> StoppingProblem:
    """Return a problem as it is, and an option as a `Problem`."""
    if not isinstance(subject, Option):
        return subject
    if subject.times is None:
        raise InputError("exercise", NEEDS_DATES)
    return problem_of(subject, Problem)


class ProblemMaker:
    """A maker is a function `problem(...)`, whose keywords are the keys of its markets."""

    def __init__(self, function: Any, field: str) -> None:
        self._function, self._field = function, field
        self.keywords = keywords_of(function)

    @classmethod
    def load(cls, file: Path, field: str) -> Self:
        return cls(load_function(file, field, "problem(...)"), field)

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the value of every keyword, in the function's order."""
        if given and not self.keywords:
            raise InputError(str(next(iter(given))), f"is unknown: {self._field} has no keywords")
        given, values = check_keys(given, "", self.keywords), {}
        for key, (default, check) in self.keywords.items():
            if key not in given and default is REQUIRED:
                raise InputError(key, f"is missing, and has no default in {self._field}")
            values[key] = check(given[key], key) if key in given else default
        return values

    def __call__(self, given: Mapping[str, Any]) -> Problem:
        values = self.check(given)
        try:
            problem = self._function(**values)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"its problem() failed.\n{users_traceback(error)}"
            raise InputError(self._field, cause) from None
        if not isinstance(problem, Problem):
            cause = f"its problem() must return a sparsebasket.Problem, but gave {shown(problem)}"
            raise InputError(self._field, cause)
        return problem


def _vector(value: Any, field: str, most: int) -> Floats:
    entries = value if is_list(value) else [value]
    if not 1 <= len(entries) <= most:
        raise InputError(
            field, f"must have from 1 to the limit of {most} numbers, got {len(entries)}"
        )
    numbers = np.array(
        [
            float(each) if isinstance(each, bool | np.bool_) else number(each, f"{field}[{n}]")
            for n, each in enumerate(entries)
        ]
    )
    numbers.flags.writeable = False
    return numbers


def _times(value: Any) -> Floats:
    if not is_list(value):
        raise InputError("times", f"expected a list of times, as [0, 0.5, 1], got {shown(value)}")
    times = _vector(value, "times", limits.DATES + 1)
    if times.min() < 0:
        raise InputError("times", f"must not be negative, got {times.min():g}")
    if len(falls := np.flatnonzero(np.diff(times) <= 0)):
        first, second = times[falls[0] : falls[0] + 2]
        raise InputError("times", f"must rise, but {second:g} follows {first:g}")
    return times
