"""The workflow from clean, with nothing compiled: its time, where that goes, and its memory.

With BASE set to a commit, that commit runs beside this checkout. With TARGETS_ONLY set, the single
commands are not timed.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.checkouts import Runner, runners, watch
from benchmarks.measure import seconds, show
from tests.markets import PAPER

PARTS = ("pricing", "start-up", "compiling", "tables", "plotting")
_LARGE = {"(7, 6)": (7, 6), "(16, 4)": (16, 4)}


def main() -> None:
    with runners() as checkouts:
        names = [each.name for each in checkouts]
        if not os.environ.get("TARGETS_ONLY"):
            _commands(names, checkouts)
        _targets(names, checkouts)


def _price(runner: Runner, option: dict[str, object], is_first: bool = False) -> None:
    with TemporaryDirectory() as empty:
        cache = empty if is_first else str(runner.folder / "prices")
        variables = {"NUMBA_CACHE_DIR": cache, "NUMBA_NUM_THREADS": "1"}
        line = sys.executable, "-m", "sparsebasket", "price", "-"
        runner.start(*line, env=variables, stdin=subprocess.PIPE).communicate(json.dumps(option))


def _commands(names: list[str], checkouts: list[Runner]) -> None:
    def algorithm_1(assets: int, level: int) -> dict[str, object]:
        return PAPER | {"assets": assets, "method": {"name": "yang-li", "level": level}}

    actions = {
        "a refusal": (lambda run: _price(run, PAPER | {"strike": "x"}), 7),
        "a dry run": (lambda run: run.start(*run.snakemake("--dry-run")).wait(), 3),
        "the first price, with compilation": (lambda run: _price(run, PAPER, is_first=True), 3),
        "a later price": (lambda run: _price(run, PAPER), 7),
        "the smallest case of the paper": (lambda run: _price(run, algorithm_1(2, 3)), 7),
        **{
            f"Table 2 at {name}": (partial(_price, option=algorithm_1(*size)), 3)
            for name, size in _LARGE.items()
        },
    }
    rows = []
    for name, (action, repeats) in actions.items():
        rounds = [[seconds(partial(action, run)) for run in checkouts] for _ in range(repeats)]
        best = [min(times) for times in zip(*rounds, strict=True)]
        rows.append([name, *best, *(best[0] / other for other in best[1:])])
    show(
        "Whole commands on one thread, in seconds:",
        ["", *names, *["ratio"] * (len(names) - 1)],
        rows,
    )


def _targets(names: list[str], checkouts: list[Runner]) -> None:
    """Time `paper` and then `beyond`, which finds its cases. A ratio is this checkout's share."""
    rows, splits, firsts = [], [], dict[str, float]()
    for name, runner in zip(names, checkouts, strict=True):
        for target in ("paper", "beyond"):
            wall, cpu, together = watch(runner.start(*runner.snakemake(target)))
            parts, largest = _read_logs(runner.folder / "results/logs")
            first = firsts.setdefault(target, wall)
            rows.append([target, name, wall, first / wall, cpu, largest, together])
            if runner is checkouts[0]:
                splits.append(
                    [target, *(float(parts[part]) for part in PARTS), cpu - parts.total()]
                )
    header = ["target", "of", "seconds", "ratio", "CPU seconds", "largest job MB", "all at once MB"]
    show("The workflow on two cores:", header, rows)
    show("Its CPU seconds:", ["target", *PARTS, "Snakemake and the rest"], splits)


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
