"""A sweep of cheap cases in the workflow, beside one Python process that computes the same prices.

CASES sets the size of the smaller sweep, which is 2,000 by default. The larger has ten times that.
With BASE set to a commit, that commit runs beside this checkout.
"""

import json
import os
import sys

from benchmarks.checkouts import Runner, Use, runners, watch
from benchmarks.measure import show
from tests.markets import PAPER

_MARKET = PAPER | {"payoff": "arithmetic-put", "exercise": 10}
_VOLATILITIES = [round(0.15 + n / 200, 3) for n in range(40)]
# Each sweep is run this many times, by each checkout in turn, and its best time counts.
_ROUNDS = 3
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
    small, added, large = f"{count:,} cases", "with one more strike", f"{10 * count:,} cases"
    with runners() as checkouts:
        uses: dict[tuple[str, Runner], list[Use]] = {}

        def run(label: str, runner: Runner, name: str, count: int, more: int = 0) -> None:
            line = runner.snakemake(
                "experiments", "--configfile", config(runner, name, count, more)
            )
            uses.setdefault((label, runner), []).append(watch(runner.start(*line)))

        for runner in checkouts:
            run("so that nothing below compiles", runner, "warm", 40)
        for number in range(_ROUNDS):
            for runner in checkouts:
                run(small, runner, f"small{number}", count)
                run(added, runner, f"small{number}", count, more=1)
                run(large, runner, f"large{number}", 10 * count)

        ours = checkouts[0]
        line = sys.executable, "-c", _LOOP, config(ours, "loop", count)
        loop = watch(ours.start(*line, env={"NUMBA_NUM_THREADS": "1"}))
        rows = [[f"{small} in one Python process", "", loop.seconds, "", *loop[1:]]]
        for label in (small, added, large):
            for runner in checkouts:
                best = min(uses[label, runner])
                ratio = min(uses[label, ours]).seconds / best.seconds
                rows.append([label, runner.name, best.seconds, ratio, *best[1:]])
    header = ["", "of", "seconds", "ratio", "CPU seconds", "all at once MB"]
    show("A sweep of baskets, each with its reference, on two cores:", header, rows)


def config(runner: Runner, name: str, count: int, more: int = 0) -> str:
    """Write the config of a sweep of about `count` cases, whose output is the folder `name`."""
    strikes = count // len(_VOLATILITIES)
    sweep = {"strike": [90 + 20 * n / strikes for n in range(strikes + more)]}
    block = {"market": _MARKET, "method": "aligned", "sweep": sweep | {"volatility": _VOLATILITIES}}
    file = runner.folder / f"{name}.json"
    file.write_text(json.dumps({"output": name, "experiments": {"sweep": block}}))
    return str(file)
