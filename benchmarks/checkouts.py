"""Running this checkout's commands, beside those of the commit that BASE names, if it is set."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil


class Runner:
    """A runner runs a checkout's own package, with a cache and a working folder of its own."""

    def __init__(self, name: str, root: Path, folder: Path) -> None:
        self.name, self.root, self.folder = name, root, folder
        self.variables = {"PYTHONPATH": str(root / "src"), "NUMBA_CACHE_DIR": str(folder / "numba")}
        folder.mkdir()
        (folder / "profiles").symlink_to(root / "profiles")
        subprocess.run([sys.executable, "-m", "compileall", "-q", root / "src"], check=True)

    def start(self, *line: str, **options: Any) -> "subprocess.Popen[str]":
        options["env"] = os.environ | self.variables | options.get("env", {})
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.Popen(line, cwd=self.folder, text=True, **quiet | options)

    def snakemake(self, *arguments: str) -> list[str]:
        """Return the command line for Snakemake on two cores."""
        snakefile = str(self.root / "Snakefile")
        return [sys.executable, "-m", "snakemake", *arguments, "-s", snakefile, "--cores", "2"]


class Use(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: int  # the peak of all the processes' resident memory together


@contextmanager
def runners() -> Iterator[list[Runner]]:
    with TemporaryDirectory() as scratch:
        found = [Runner("this checkout", Path.cwd(), Path(scratch, "ours"))]
        if base := os.environ.get("BASE"):
            (root := Path(scratch, "base")).mkdir()
            files = subprocess.check_output(["git", "archive", base])
            subprocess.run(["tar", "-x"], input=files, cwd=root, check=True)
            found.append(Runner(base, root, Path(scratch, "theirs")))
        yield found


def watch(process: "subprocess.Popen[str]") -> Use:
    start, before, peak = time.perf_counter(), _children_seconds(), 0
    top = psutil.Process(process.pid)
    while process.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            peak = max(peak, sum(each.memory_info().rss for each in [top, *top.children(True)]))
            process.wait(0.5)
    if process.returncode:
        raise SystemExit(f"{process.args} failed")
    return Use(time.perf_counter() - start, _children_seconds() - before, round(peak / 1e6))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
