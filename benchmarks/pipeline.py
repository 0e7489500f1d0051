"""The workflow from clean, with nothing compiled: its time, where that goes, and its memory."""

import json
import os
import resource
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.measure import show

PARTS = ("kernel", "planning", "start-up", "compiling", "tables", "plotting")
# Each starts from clean, and a second target finds the first one's cases.
SEQUENCES = (
    [("tables", "2")],
    [("paper", "2"), ("beyond", "2")],
    [("paper", "32")],
    [("all --configfile config/quick.yaml", "2")],
)


def main() -> None:
    rows, splits = [], []
    for sequence in SEQUENCES:
        with TemporaryDirectory() as folder:
            for target, cores in sequence:
                wall, cpu, together = _run(target, cores, Path(folder))
                parts, largest = _read_logs(Path(folder) / "results/logs")
                rows.append([target, cores, wall, largest, together])
                if cores == "2":
                    splits.append(
                        [target, *(float(parts[part]) for part in PARTS), cpu - parts.total()]
                    )
    show(
        "The workflow:", ["target", "--cores", "seconds", "largest job MB", "all at once MB"], rows
    )
    show("Its CPU seconds:", ["target", *PARTS, "Snakemake and the rest"], splits)


def _run(target: str, cores: str, folder: Path) -> tuple[float, float, int]:
    """Wall seconds, CPU seconds, and the largest sum of all the processes' resident memory."""
    line = [sys.executable, "-m", "snakemake", *target.split(), "--cores", cores]
    line += ["--config", f"output={folder}", "--quiet", "all"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}
    start, before, peak = time.perf_counter(), _children_seconds(), 0
    process = subprocess.Popen(line, env=environment, stderr=subprocess.DEVNULL)
    top = psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            peak = max(peak, sum(each.memory_info().rss for each in [top, *top.children(True)]))
            process.wait(0.5)
    if process.returncode:
        raise SystemExit(f"snakemake {target} failed; see .snakemake/log")
    return time.perf_counter() - start, _children_seconds() - before, round(peak / 1e6)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _read_logs(folder: Path) -> tuple[Counter[str], int]:
    """CPU seconds by part, and the largest job's memory. The logs are used up."""
    parts, largest = Counter[str](), 0
    for path in list(folder.rglob("*.log")):
        if lines := path.read_text().splitlines():
            use = json.loads(lines[-1])
            seconds, largest = use["cpu_seconds"], max(largest, use["megabytes"])
            is_compiling = path.parent.name == "compile"
            parts.update({"compiling": sum(seconds.values())} if is_compiling else seconds)
        path.unlink()
    return parts, largest
