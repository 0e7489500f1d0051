"""The workflow from clean, with nothing compiled: its time, where that goes, and its memory.

With BASE set to a commit, that commit runs beside this checkout. With TARGETS_ONLY set, the single
commands are not timed.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.measure import seconds, show
from tests.markets import PAPER

PARTS = ("pricing", "start-up", "compiling", "tables", "plotting")
_LARGE = {"(7, 6)": (7, 6), "(16, 4)": (16, 4)}


def main() -> None:
    with TemporaryDirectory() as scratch:
        checkouts = {"this checkout": Path.cwd()}
        if base := os.environ.get("BASE"):
            checkouts[base] = Path(scratch) / "base"
            checkouts[base].mkdir()
            files = subprocess.check_output(["git", "archive", base])
            subprocess.run(["tar", "-x"], input=files, cwd=checkouts[base], check=True)
        runs = [Runner(root, Path(scratch) / str(n)) for n, root in enumerate(checkouts.values())]
        if not os.environ.get("TARGETS_ONLY"):
            _commands(list(checkouts), runs)
        _targets(list(checkouts), runs)


class Runner:
    """A runner runs a checkout's own package, with a cache and an output of its own."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.folder, self._root = folder, root
        self._variables = {
            "PYTHONPATH": str(root / "src"),
            "NUMBA_CACHE_DIR": str(folder / "numba"),
        }
        subprocess.run([sys.executable, "-m", "compileall", "-q", root / "src"], check=True)

    def start(self, *arguments: str, **variables: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-m", *arguments],
            cwd=self._root,
            env=os.environ | self._variables | variables,
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def price(self, option: dict[str, object], is_first: bool = False) -> None:
        with TemporaryDirectory() as empty:
            cache = empty if is_first else str(self.folder / "prices")
            process = self.start(
                "sparsebasket", "price", "-", NUMBA_CACHE_DIR=cache, NUMBA_NUM_THREADS="1"
            )
            process.communicate(json.dumps(option))

    def snakemake(self, *arguments: str) -> "subprocess.Popen[str]":
        return self.start("snakemake", *arguments, "--config", f"output={self.folder}")


def _commands(names: list[str], runners: list[Runner]) -> None:
    def algorithm_1(assets: int, level: int) -> dict[str, object]:
        return PAPER | {"assets": assets, "method": {"name": "yang-li", "level": level}}

    actions = {
        "a refusal": (lambda run: run.price(PAPER | {"strike": "x"}), 7),
        "a dry run": (lambda run: run.snakemake("--dry-run").wait(), 3),
        "the first price, with compilation": (lambda run: run.price(PAPER, is_first=True), 3),
        "a later price": (lambda run: run.price(PAPER), 7),
        "the smallest case of the paper": (lambda run: run.price(algorithm_1(2, 3)), 7),
        **{
            f"Table 2 at {name}": (partial(Runner.price, option=algorithm_1(*size)), 3)
            for name, size in _LARGE.items()
        },
    }
    rows = []
    for name, (action, repeats) in actions.items():
        rounds = [[seconds(partial(action, run)) for run in runners] for _ in range(repeats)]
        best = [min(times) for times in zip(*rounds, strict=True)]
        rows.append([name, *best, *(best[0] / other for other in best[1:])])
    show(
        "Whole commands on one thread, in seconds:",
        ["", *names, *["ratio"] * (len(names) - 1)],
        rows,
    )


def _targets(names: list[str], runners: list[Runner]) -> None:
    """Time `paper` and then `beyond`, which finds its cases. A ratio is this checkout's share."""
    rows, splits, firsts = [], [], dict[str, float]()
    for name, runner in zip(names, runners, strict=True):
        for target in ("paper", "beyond"):
            wall, cpu, together = watch(runner.snakemake(target, "--cores", "2"))
            parts, largest = _read_logs(runner.folder / "results/logs")
            first = firsts.setdefault(target, wall)
            rows.append([target, name, wall, first / wall, cpu, largest, together])
            if runner is runners[0]:
                splits.append(
                    [target, *(float(parts[part]) for part in PARTS), cpu - parts.total()]
                )
    header = ["target", "of", "seconds", "ratio", "CPU seconds", "largest job MB", "all at once MB"]
    show("The workflow on two cores:", header, rows)
    show("Its CPU seconds:", ["target", *PARTS, "Snakemake and the rest"], splits)


def watch(process: "subprocess.Popen[str]") -> tuple[float, float, int]:
    """Return the wall and CPU seconds, and the peak of all the processes' resident memory."""
    start, before, peak = time.perf_counter(), _children_seconds(), 0
    top = psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            peak = max(peak, sum(each.memory_info().rss for each in [top, *top.children(True)]))
            process.wait(0.5)
    if process.returncode:
        raise SystemExit(f"{process.args} failed; Snakemake's log is in .snakemake/log")
    return time.perf_counter() - start, _children_seconds() - before, round(peak / 1e6)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _read_logs(folder: Path) -> tuple[Counter[str], int]:
    """Return the CPU seconds by part and the largest job's memory, and delete the logs."""
    parts, largest = Counter[str](), 0
    for path in list(folder.rglob("*.log")):
        if lines := path.read_text().splitlines():
            use = json.loads(lines[-1])
            seconds, largest = use["cpu_seconds"], max(largest, use["megabytes"])
            is_compiling = path.parent.name == "compile"
            parts.update({"compiling": sum(seconds.values())} if is_compiling else seconds)
        path.unlink()
    return parts, largest
