"""Compilation and start-up, and the default method once it is compiled."""

from functools import partial
from tempfile import TemporaryDirectory

import sparsebasket
from benchmarks.measure import run_job, seconds, show
from tests.markets import PAPER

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

    rows = [[d, seconds(partial(sparsebasket.price, **PUT | {"assets": d}), 5)] for d in (12, 100)]
    show("The default method on the paper's arithmetic put:", ["assets", "seconds"], rows)
