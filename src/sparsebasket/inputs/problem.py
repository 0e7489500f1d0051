"""A user's stopping problem, with its arguments checked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, cast
from warnings import warn

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.option import parse_option
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.rights import check_rights
from sparsebasket.inputs.values import flag, number, shown, whole_number
from sparsebasket.model.option import Option
from sparsebasket.model.problem import NEEDS_DATES, StoppingProblem
from sparsebasket.model.spots import problem_of
from sparsebasket.numerics.arrays import Floats

# These are the most coordinates of a state, and the most shocks of a step.
COORDINATES = SHOCKS = 1000
FUNCTIONS = ("step", "pays", "ends", "features")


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
    is_cost: whether `pays` is minus a cost. Tables and figures then show the cost.
    rights: the most exercises, at most one at each of `times`. Each brings `pays`. Where the
        problem ends, it pays once if a right is free, and the rest lapse.
    wait: the least time from one exercise to the next.
    required: the fewest exercises. The default is 1 with one right, and 0 with more.

    One more attribute is no argument. `option` is the `Option` behind the problem, or None.
    """

    def __post_init__(self) -> None:
        times, rate = _times(self.times), number(self.rate, "rate")
        if abs(rate) * times[-1] > limits.GROWTH:
            cause = f"times the last time must be within ±{limits.GROWTH:g}"
            raise InputError("rate", f"{cause}, got {rate * times[-1]:g}")
        wait = number(self.wait, "wait")
        rights, required = check_rights(times, self.rights, wait, self.required)
        checked = {
            "start": _vector(self.start, "start", COORDINATES),
            "times": times,
            "shocks": whole_number(self.shocks, "shocks", 0, SHOCKS),
            "rate": rate,
            "is_cost": flag(self.is_cost, "is_cost"),
            "rights": rights,
            "wait": wait,
            "required": required,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for name in FUNCTIONS:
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
