"""A sweep that is killed half-way and then resumed: here, and on the test cluster if it can start.

On the cluster, either Snakemake alone is killed, so that its jobs run on, or the jobs are too.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from benchmarks.checkouts import Runner, runners, watch
from benchmarks.measure import show
from benchmarks.sweeps import config

_CASES = 2000  # each has a reference too


def main() -> None:
    on_cluster = "--on-cluster" in sys.argv
    with runners() as (runner, *_):
        watch(runner.start(*_line(runner, "whole", on_cluster)))
        kills = {"on the cluster, Snakemake alone": False, "on the cluster, with its jobs": True}
        rows = [
            [label, *_killed_and_resumed(runner, f"killed{n}", on_cluster, cancels)]
            for n, (label, cancels) in enumerate(kills.items() if on_cluster else [("here", False)])
        ]
    header = ["killed", "finished before", "of those, priced again", "rows as if not killed"]
    show(f"A sweep of {2 * _CASES:,} prices:", header, rows)
    if not on_cluster and shutil.which("slurmctld") and os.geteuid() == 0:
        line = [sys.executable, "-m", "benchmarks.resuming", "--on-cluster"]
        subprocess.run(["tests/slurm/cluster.sh", "timeout", "-k", "10", "900", *line], check=True)


def _line(runner: Runner, name: str, on_cluster: bool, *flags: str) -> list[str]:
    if on_cluster:
        profile = str(runner.root / "workflow/profiles/slurm")
        flags = *flags, "--profile", profile, "--slurm-status-command", "squeue"
    return runner.snakemake("experiments", *flags, "--configfile", config(runner, name, _CASES))


def _killed_and_resumed(runner: Runner, name: str, on_cluster: bool, cancels: bool) -> list[object]:
    def finished() -> dict[Path, int]:
        files = (runner.folder / name).glob("results/cases/**/*.json")
        return {each: each.stat().st_mtime_ns for each in files}

    def prices(output: str) -> pd.DataFrame:
        rows = pd.read_csv(runner.folder / output / "results/experiments/sweep.csv")
        return rows.drop(columns="seconds")

    process = runner.start(*_line(runner, name, on_cluster), start_new_session=True)
    while len(finished()) < _CASES and process.poll() is None:
        time.sleep(0.2)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    if cancels:
        subprocess.run(["scancel", "--me"], check=True)
    while on_cluster and subprocess.check_output(["squeue", "--noheader"]):
        time.sleep(0.5)
    before = finished()
    watch(runner.start(*_line(runner, name, False, "--unlock")))
    watch(runner.start(*_line(runner, name, on_cluster)))
    return [
        len(before),
        len(before.items() - finished().items()),
        prices(name).equals(prices("whole")),
    ]


if __name__ == "__main__":
    main()
