"""What a job asks of the machine that it runs on."""

from math import ceil
from typing import NamedTuple

from sparsebasket.methods.declaration import Cost

# A case of this many seconds gets all the cores of a single machine.
_SECONDS_FOR_ALL_CORES = 64
# On a cluster, two Snakemake processes share the job's allocation. Each holds every case of the
# config, and a case was measured at 4 kB, which is doubled here to leave room.
_SNAKEMAKE_MEGABYTES, _MEGABYTES_A_CASE = 200, 0.008


class Machine(NamedTuple):
    """On a cluster, `cores` is the most that one job may ask for."""

    cores: int
    is_cluster: bool

    def threads(self, cost: Cost) -> int:
        """Return a job's threads. On one machine, jobs side by side use the cores better."""
        if self.is_cluster or cost.is_stated:
            return cost.threads
        return min(cost.threads, ceil(cost.seconds * self.cores / _SECONDS_FOR_ALL_CORES))

    def megabytes(self, cost: Cost, cases_in_config: int) -> int:
        if not self.is_cluster:
            return cost.megabytes
        snakemake = _SNAKEMAKE_MEGABYTES + _MEGABYTES_A_CASE * cases_in_config
        return cost.megabytes + ceil(2 * snakemake)
