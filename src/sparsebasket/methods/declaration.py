"""What a method declares about itself. All else learns of a method through this.

A declaration imports its numerics only when it prices, so that a refusal does not wait for numba.
"""

import hashlib
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from math import ceil
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from sparsebasket.contract.bounds import best_time, is_deterministic, value_along_forwards
from sparsebasket.contract.greeks import greeks_of_exercise
from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation, no_progress
from sparsebasket.inputs import limits
from sparsebasket.inputs.values import in_range, whole_number

# Checked settings by key.
Values = dict[str, Any]

# A thread should have this much to do, or the serial start-up leaves it idle.
_SECONDS_PER_THREAD = 6
_MAX_THREADS = 32


class Setting(NamedTuple):
    default: Any
    check: Callable[[Any, str], Any]  # from what a user wrote, and the field's name, to the value
    symbol: str = ""  # in LaTeX


SEED = Setting(0, partial(whole_number, low=0, high=limits.SEED))


def tolerance(default: float, lowest: float = 1e-8) -> Setting:
    return Setting(default, partial(in_range, low=lowest, high=0.1))


class Cost(NamedTuple):
    """What a case asks of a machine."""

    seconds: float  # expected, on one core
    threads: int
    megabytes: int
    minutes: int  # the time limit
    is_stated: bool = False  # by a user, so that it holds as it is

    @classmethod
    def of(cls, seconds: float, megabytes: float, threads: int = 1) -> "Cost":
        """The limit holds on one thread of a machine a third as fast."""
        return cls(seconds, threads, ceil(megabytes), 2 + ceil(3 * seconds / 60))


def threads_for(seconds: float) -> int:
    return min(ceil(seconds / _SECONDS_PER_THREAD), _MAX_THREADS)


class Method(ABC):
    """A way to price. It is random if its checked settings have a `seed`."""

    name: str
    settings: Mapping[str, Setting] = MappingProxyType({})
    # Without an estimate of its own, the command measures it against the default method.
    has_estimate = True
    # Whether its prices have the same bits on every processor.
    is_portable = False
    # The payoff of a small option that compiles its kernels, if it has any.
    compiled_by: str | None = None

    @property
    def source(self) -> Path:
        """The file whose imports are this method's code."""
        return Path(inspect.getfile(type(self)))

    def refusal(self, option: Option) -> str | None:
        """Why it cannot price this option, in words that follow "it"."""
        return None

    def check(self, given: Mapping[str, Any], option: Option) -> Values:
        """Every setting that takes effect, in the order of its declaration."""
        return {
            key: each.check(given[key], f"method.{key}") if key in given else each.default
            for key, each in self.settings.items()
        }

    def as_reference(self, tolerance: float) -> Values:
        """The settings that come nearest to this accuracy."""
        return {"tolerance": tolerance} if "tolerance" in self.settings else {}

    def words(self, values: Values) -> list[str]:
        """The readable part of a case's name."""
        numbers = (key for key, each in values.items() if isinstance(each, int | float))
        return [f"{key}{values[key]:g}" for key in numbers if key != "seed"]

    def replicate_seeds(self, values: Values, count: int) -> list[int]:
        """Under 2³¹, which every library takes."""
        return [seed >> 17 for seed in hashed_seeds(str(list(values.values())), count)]

    @abstractmethod
    def cost(self, option: Option, values: Values, runs: int) -> Cost: ...

    def price(self, option: Option, values: Values, progress: Progress = no_progress) -> Valuation:
        if not is_deterministic(option):
            return self.solve(option, values, progress)
        price, delta = value_along_forwards(option)
        greeks = greeks_of_exercise(option, best_time(option)) if option.wants_greeks else None
        return Valuation(price, delta, error_estimate=0.0, greeks=greeks)

    @abstractmethod
    def solve(self, option: Option, values: Values, progress: Progress) -> Valuation:
        """The price of an option that chance bears on."""


def hashed_seeds(stream: str, count: int) -> list[int]:
    """Hashing gives each replicate of each case 48 bits of its own."""
    digests = (hashlib.sha256(f"{stream} {n}".encode()).hexdigest() for n in range(count))
    return [int(each[:12], 16) for each in digests]


def too_many(option: Option, most: int) -> str | None:
    return f"takes up to {most} assets" if option.assets > most else None
