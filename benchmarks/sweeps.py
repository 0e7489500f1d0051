"""A sweep of cheap cases in the workflow, beside one Python process that computes the same prices.

CASES sets the size of the smaller sweep, which is 2,000 by default. The larger has ten times that.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import show
from benchmarks.pipeline import watch
from sparsebasket.study.jobs.chunks import Machine, pack
from sparsebasket.study.config.study import load_study
from sparsebasket.study.config.reading import read_layers
from tests.markets import PAPER

_MARKET = PAPER | {"payoff": "arithmetic-put", "exercise": 10}
_VOLATILITIES = [round(0.15 + n / 200, 3) for n in range(40)]
_LOOP = """
import json, sys, sparsebasket
block = json.load(open(sys.argv[1]))["experiments"]["sweep"]
for strike in block["sweep"]["strike"]:
    for volatility in block["sweep"]["volatility"]:
        for tolerance in 1e-4, 1e-6:
            market = block["market"] | {"strike": strike, "volatility": volatility}
            sparsebasket.price(**market, method={"name": "aligned", "tolerance": tolerance})
"""


def main() -> None:
    count = int(os.environ.get("CASES", 2000))
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _run(_snakemake(_config(folder, "warm", 40)))  # so that nothing below compiles
        config = _config(folder, "small", count)
        loop, small = _run([sys.executable, "-c", _LOOP, str(config)]), _run(_snakemake(config))
        added = _run(_snakemake(_config(folder, "small", count, more=1)))
        large = _run(_snakemake(_config(folder, "large", 10 * count)))
        rows = [
            [f"{count:,} cases in one Python process", *loop, ""],
            ["in the workflow", *small, f"at most {2 * loop[0] + 10:.0f} s"],
            ["with one more strike", *added, f"under {(2 * loop[0] + 10) / 4:.1f} s"],
            [f"{10 * count:,} cases", *large, f"{10 * small[0]:.0f} s, {10 * small[2]} MB"],
        ]
        header = ["", "seconds", "CPU seconds", "all at once MB", "target"]
        show("A sweep of baskets, each with its reference, on two cores:", header, rows)
        _submissions(_config(folder, "cluster", count))


def _config(folder: Path, name: str, count: int, more: int = 0) -> Path:
    strikes = count // len(_VOLATILITIES)
    sweep = {"strike": [90 + 20 * n / strikes for n in range(strikes + more)]}
    block = {"market": _MARKET, "method": "aligned", "sweep": sweep | {"volatility": _VOLATILITIES}}
    file = folder / f"{name}.json"
    file.write_text(json.dumps({"output": str(folder / name), "experiments": {"sweep": block}}))
    return file


def _snakemake(config: Path, *flags: str) -> list[str]:
    arguments = "experiments", "--cores", "2", *flags, "--configfile", str(config)
    return [sys.executable, "-m", "snakemake", *arguments]


def _run(line: list[str]) -> tuple[float, float, int]:
    quiet = subprocess.DEVNULL
    environment = os.environ | {"NUMBA_NUM_THREADS": "1"}
    return watch(subprocess.Popen(line, stdout=quiet, stderr=quiet, env=environment, text=True))


def _submissions(config: Path) -> None:
    """Count the jobs that the profile plans, and those on the test cluster if that can start."""
    layers = read_layers(Path.cwd(), json.loads(config.read_text()), [config], [], is_module=False)
    cases = load_study(Path.cwd(), layers, checks=False).section("experiments")["sweep"].cases
    rows = [["planned, for nodes of 32 cores", len(list(pack(cases.values(), Machine(32, True))))]]
    if shutil.which("slurmctld") and os.geteuid() == 0:
        flags = "--profile", "workflow/profiles/slurm", "--slurm-status-command", "squeue"
        script = f"{shlex.join(_snakemake(config, *flags))} &> /dev/null && squeue -h -t all"
        line = ["tests/slurm/cluster.sh", "timeout", "-k", "10", "600", "bash", "-c", script]
        rows.append(["run on the test cluster", len(subprocess.check_output(line).splitlines())])
    show("The smaller sweep on SLURM:", ["", "jobs"], rows)
