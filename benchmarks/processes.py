"""Compilation, start-up and planning, and the default method once it is compiled."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import sparsebasket
from benchmarks.measure import run_job, seconds, show
from sparsebasket.methods.yang_li.expectation import Expectation
from sparsebasket.methods.yang_li.frame import step_quadrature
from sparsebasket.methods.yang_li.grid import SparseGrid
from sparsebasket.methods.yang_li.settings import Settings
from tests.checkout import refusing_slurm
from tests.markets import PAPER, option_of

PUT = PAPER | {"payoff": "arithmetic-put"}


def main() -> None:
    rows = []
    for method in ({"name": "yang-li", "level": 3}, {"name": "aligned"}):
        with TemporaryDirectory() as cache:
            first, *rest = (
                run_job(PUT, method, NUMBA_CACHE_DIR=cache)["seconds"] for _ in range(11)
            )
        rows.append([method["name"], first - min(rest), min(rest), sorted(rest)[5]])
    header = ["method", "compiling, once", "whole process, best", "median"]
    show("The smallest case, in seconds:", header, rows)

    rows = []
    for assets, level in ((12, 5), (16, 4)):
        market = PAPER | {"assets": assets}
        planning = seconds(partial(_plan, market, Settings(level)))
        whole = run_job(market, {"name": "yang-li", "level": level})["seconds"]
        rows.append([f"({assets}, {level})", planning, whole, f"{planning / whole:.1%}"])
    show(
        "Large cases on one thread, in seconds:",
        ["(d, L_I)", "planning", "whole process", "share"],
        rows,
    )

    rows = [[d, seconds(partial(sparsebasket.price, **PUT | {"assets": d}), 5)] for d in (12, 100)]
    show("The default method on the paper's arithmetic put:", ["assets", "seconds"], rows)

    rows = [[count, _job_on_a_cluster(count)] for count in (200, 2000)]
    show(
        "One job as a cluster's node runs it, in seconds:", ["cases in its sweep", "seconds"], rows
    )


def _job_on_a_cluster(count: int) -> float:
    """The login node leaves its notes as it plans, before its first submission is refused."""
    with TemporaryDirectory() as folder:
        block = {"method": {"level": 3}, "sweep": {"strike": list(range(1, count + 1))}}
        config = {"output": folder, "experiments": {"strikes": block | {"references": []}}}
        (file := Path(folder) / "config.json").write_text(json.dumps(config))

        environment = os.environ | refusing_slurm(Path(folder) / "tools")

        def snakemake(target: object, *flags: str, check: bool = True) -> None:
            line = [sys.executable, "-m", "snakemake", target, *flags, "--configfile", file]
            subprocess.run(line, check=check, capture_output=True, env=environment)

        snakemake(
            "experiments", "--profile", "workflow/profiles/slurm", "--retries", "0", check=False
        )
        notes = Path(folder) / "results/work/notes"
        case = Path(folder) / "results/cases" / next(notes.rglob("yang-li*")).relative_to(notes)
        snakemake(case, "--cores", "1")
        flags = "--cores", "1", "--mode", "remote", "--force", "--allowed-rules", "price_case"
        return seconds(partial(snakemake, case, *flags), 3)


def _plan(market: dict[str, object], method: Settings) -> None:
    option = option_of(market)
    rotation, shifts = step_quadrature(option, method)
    with Expectation(option, method, rotation, SparseGrid(option.assets, method.level), shifts):
        pass
