"""Compilation, start-up and planning, and the default method once it is compiled."""

from functools import partial
from tempfile import TemporaryDirectory

import sparsebasket
from benchmarks.measure import run_job, seconds, show
from sparsebasket.methods.yang_li.expectation import Expectation
from sparsebasket.methods.yang_li.frame import frame_of, step_quadrature
from sparsebasket.methods.yang_li.grid import SparseGrid
from sparsebasket.methods.yang_li.settings import Settings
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


def _plan(market: dict[str, object], method: Settings) -> None:
    option = option_of(market)
    frame = frame_of(option, method)
    shifts = step_quadrature(option, method, frame)
    with Expectation(option, method, frame, SparseGrid(option.assets, method.level), shifts):
        pass
