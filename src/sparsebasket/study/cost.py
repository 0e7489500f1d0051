"""What a case asks of a machine, from its N and M. docs/performance.md has the measurements."""

from math import ceil
from typing import NamedTuple

from sparsebasket.methods import YangLi
from sparsebasket.study.case import ONE_ASSET, Case
from sparsebasket.yang_li.size import grid_sizes, total_dates

# A thread should have this much to do, or the serial start-up leaves it idle.
_SECONDS_PER_THREAD = 6
_MAX_THREADS = 32
_SECONDS_FOR_ALL_CORES = 64
# Under this, a case is not worth a submission of its own.
_SMALL_SECONDS = 10
# The adaptive methods stop at their work budget.
_ADAPTIVE_SECONDS, _ADAPTIVE_MEGABYTES = 5, 500


class Cost(NamedTuple):
    seconds: float  # of one core
    threads: int
    megabytes: int

    @property
    def is_small(self) -> bool:
        return self.seconds < _SMALL_SECONDS

    def threads_among(self, cores: int) -> int:
        """On one small machine, cases side by side use the cores better than threads do."""
        return min(self.threads, ceil(self.seconds * cores / _SECONDS_FOR_ALL_CORES))

    @property
    def minutes(self) -> int:
        """A time limit that holds on one thread of a machine a third as fast."""
        return 2 + ceil(3 * self.seconds / 60)


def cost_of(case: Case) -> Cost:
    settings = dict(case.method)
    name = settings.pop("name")
    if name == ONE_ASSET:
        return Cost(1, 1, 150)
    if name != YangLi.name:
        return Cost(_ADAPTIVE_SECONDS, 1, _ADAPTIVE_MEGABYTES)

    method, assets = YangLi(**settings), case.market["assets"]
    nodes, points = grid_sizes(assets, method)
    point_steps = nodes * points * total_dates(case.market["exercise"]) * max(len(case.seeds), 1)
    planning = 2e-4 * nodes
    seconds = 1 + planning + 1e-9 * point_steps * _nanoseconds(method.level, nodes)
    threads = min(ceil(seconds / _SECONDS_PER_THREAD), _MAX_THREADS)
    plan = nodes * (4000 + 55 * 2**method.level + 200 * assets)
    work_array = 128 * (8 * nodes + assets * 4**method.level / 8)
    tables = 60 * points * assets
    return Cost(seconds, threads, 250 + ceil((plan + threads * work_array + tables) / 1e6))


def _nanoseconds(level: int, nodes: int) -> float:
    """A point-step: lines double in length with each level, and many nodes miss the cache."""
    return 2.5 + 2**level / 20 + nodes / 1500
