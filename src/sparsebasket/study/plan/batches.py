"""A batch is the cases of one method that one job prices, one after another.

A job takes half a second to start, and a typical price takes a few milliseconds. So cheap cases
share a batch, while a large case is a batch of its own, with its own threads and memory.
"""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from sparsebasket.methods.declaration import Cost
from sparsebasket.methods.user_file import UserFile
from sparsebasket.study.plan.case import Case

# A full batch has this many seconds of pricing: at least a few times what its job takes to start,
# here or on a cluster, and at most what is cheap to wait for when the other cores have finished.
_SHORTEST, _SHORTEST_ON_CLUSTER, _LONGEST = 2.0, 10.0, 30.0
# Reading a case and writing its result take about this long, however quick its method is.
_SECONDS_AROUND_A_CASE = 1e-3
# A case of this many seconds gets all the cores of a single machine.
_SECONDS_FOR_ALL_CORES = 64
# On a cluster, two Snakemake processes share the job's allocation.
_SNAKEMAKE_MEGABYTES = 350


class Machine(NamedTuple):
    """This is where the jobs run. On a cluster, `cores` is the most that one job may ask for."""

    cores: int
    is_cluster: bool

    def threads(self, cost: Cost) -> int:
        """Return a job's threads. On one machine, jobs side by side use the cores better."""
        if self.is_cluster or cost.is_stated:
            return cost.threads
        return min(cost.threads, ceil(cost.seconds * self.cores / _SECONDS_FOR_ALL_CORES))

    def megabytes(self, cost: Cost) -> int:
        return cost.megabytes + _SNAKEMAKE_MEGABYTES * self.is_cluster


def pack(cases: Iterable[Case], machine: Machine) -> Iterator[list[Case]]:
    """Yield batches that hold each case once: about two for each core, if there is enough work."""
    sharing: dict[str, list[Case]] = {}
    for case in cases:
        if _may_share(case):
            sharing.setdefault(case.method["name"], []).append(case)
        else:
            yield [case]

    shortest = _SHORTEST_ON_CLUSTER if machine.is_cluster else _SHORTEST
    total = sum(_seconds(case) for own in sharing.values() for case in own)
    full = min(max(total / (2 * machine.cores), shortest), _LONGEST)
    for own in sharing.values():
        yield from ([case] for case in own if _seconds(case) >= full)
        yield from _equal_parts([case for case in own if _seconds(case) < full], full)


def name_of(batch: list[Case]) -> str:
    """Return the name of the batch's only case, or else a name that tells its method and size."""
    if len(batch) == 1:
        return batch[0].name
    digest = hashlib.sha256(" ".join(case.name for case in batch).encode()).hexdigest()[:12]
    return f"{batch[0].method['name']}_{len(batch)}_cases_{digest}"


def cost_of(batch: list[Case]) -> Cost:
    """Return what the batch asks of a machine: time for all its cases, and room for the largest."""
    costs = [case.cost for case in batch]
    seconds = sum(map(_seconds, batch))
    others = Cost.of(seconds, 0).minutes if len(batch) > 1 else 0
    return Cost(
        seconds,
        max(each.threads for each in costs),
        max(each.megabytes for each in costs),
        max(each.minutes for each in costs) + others,
        costs[0].is_stated,
    )


def _equal_parts(cases: list[Case], full: float) -> list[list[Case]]:
    """Cut the cases into runs of about equal time. Neighbours tend to share a method's tables."""
    *starts, total = accumulate(map(_seconds, cases), initial=0.0)
    count, parts = round(total / full) or 1, dict[int, list[Case]]()
    for case, start in zip(cases, starts, strict=True):
        parts.setdefault(int(count * start / total), []).append(case)
    return list(parts.values())


def _may_share(case: Case) -> bool:
    method = case.chosen.method
    if case.limits:
        return False
    if isinstance(method, UserFile):
        return method.needs.seconds is not None
    return case.cost.threads == 1


def _seconds(case: Case) -> float:
    return case.cost.seconds + _SECONDS_AROUND_A_CASE
