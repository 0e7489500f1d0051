"""A chunk is the cases that one job prices, one after another.

A job takes half a second to start, and a typical price takes a few milliseconds. So cheap cases
share a chunk, while a costly case is a chunk of its own, with its own threads and memory. The
chunks follow from the config alone: not from the target, the machine or the files on disk.
"""

import hashlib
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import Any

from sparsebasket.methods.declaration import Cost
from sparsebasket.study.config.case import Case

# A case is costly from this many seconds, which is about ten times what its job takes to start.
_COSTLY = 4.0
# A full chunk has at most this many seconds, which are cheap to wait for at the end of a run.
_FULLEST = 64.0
# Rebuilding an option and writing its result take about this long, however quick its method is.
_SECONDS_AROUND_A_CASE = 1e-3
# These settings of Algorithm 1 are among a chunk's wildcards.
_SETTINGS = ("level", "beta", "scale", "quadrature")


@dataclass(frozen=True, eq=False)
class Chunk:
    """A chunk's cases have one method and one problem, and serve the same experiments.

    `origin` tells apart the chunks of two users' files that have the same name in their configs.
    """

    cases: Sequence[Case]
    origin: str

    @cached_property
    def key(self) -> str:
        names = [self.origin, *(case.name for case in self.cases)]
        return hashlib.sha256(" ".join(names).encode()).hexdigest()[:12]

    @cached_property
    def wildcards(self) -> dict[str, str]:
        """These name the chunk's file, and show in a dry run what each job prices."""
        subjects, assets, dates = zip(*(case.place for case in self.cases), strict=True)
        values = {"subject": subjects, "assets": assets, "dates": dates}
        values |= {key: tuple(case.method.get(key) for case in self.cases) for key in _SETTINGS}
        ranges = {key: _range(each) for key, each in values.items()}
        method, count = self.cases[0].method["name"], str(len(self.cases))
        return {"method": method, **ranges, "cases": count, "chunk": self.key}

    @property
    def is_shared(self) -> bool:
        """Tell whether the cases may share a process, even if there is just one."""
        return _may_share(self.cases[0])

    @cached_property
    def cost(self) -> Cost:
        """A chunk asks for the time of all its cases, and for the room of the largest."""
        costs = [case.cost for case in self.cases]
        seconds = sum(map(_seconds, self.cases))
        others = Cost.of(seconds, 0).minutes if len(costs) > 1 else 0
        return costs[0]._replace(
            seconds=seconds,
            threads=max(each.threads for each in costs),
            megabytes=max(each.megabytes for each in costs),
            minutes=max(each.minutes for each in costs) + others,
        )


def groups(cases_by_user: Mapping[Hashable, Mapping[str, Case]]) -> dict[str, list[Case]]:
    """Return, by each case's name, all the cases that may share a chunk with it.

    A user is an experiment or a call of `cases`. Cases with different users never share a chunk, so
    that a target prices nothing that it does not need.
    """
    cases: dict[str, Case] = {}
    users: dict[str, list[Hashable]] = {}
    for user, used in cases_by_user.items():
        for name, case in used.items():
            cases.setdefault(name, case)
            users.setdefault(name, []).append(user)
    found: dict[Hashable, list[Case]] = {}
    by_name = {}
    for name, case in cases.items():
        kind = *case.code_labels, *users[name]
        by_name[name] = found.setdefault(kind, [])
        by_name[name].append(case)
    return by_name


def split(group: Sequence[Case]) -> Iterator[list[Case]]:
    """Yield a group's chunks. The cheap cases keep their order, as neighbours share tables."""
    cheap = []
    for case in group:
        if _may_share(case):
            cheap.append(case)
        else:
            yield [case]
    # With √total seconds in each, the chunks' starts take about as long as the last one leaves
    # other cores idle. As a power of 2, this size seldom changes when a sweep grows.
    total = max(sum(map(_seconds, cheap)), 1)
    full = min(max(2 ** round(log2(total) / 2 + 0.5), 2 * _COSTLY), _FULLEST)
    chunk, seconds = list[Case](), 0.0
    for case in cheap:
        if seconds >= full:
            yield chunk
            chunk, seconds = [], 0.0
        chunk.append(case)
        seconds += _seconds(case)
    if chunk:
        yield chunk


def _may_share(case: Case) -> bool:
    return case.cost.seconds < _COSTLY and not case.cost.is_alone


def _seconds(case: Case) -> float:
    return case.cost.seconds + _SECONDS_AROUND_A_CASE


def _range(values: Sequence[Any]) -> str:
    """Return a wildcard for these values, such as 5, 3..8, sobol, `several`, or NA if none."""
    if all(each is None for each in values):
        return "NA"
    if all(type(each) in (int, float) for each in values):
        ends = dict.fromkeys(f"{each:g}" for each in (min(values), max(values)))
        return "..".join(ends)
    is_one = all(each == values[0] for each in values)
    return values[0] if is_one and re.fullmatch(r"[\w-]{1,32}", str(values[0]), re.A) else "several"
