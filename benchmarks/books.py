"""This part times books beside QuantLib, and measures the memory of a million rows.

Our time is a whole call, which checks its input and gives error estimates and deltas. QuantLib's is
its recalculation alone, with its objects built already. With BASE=COMMIT, a single `price` call is
timed beside that commit's, and so is the first one, which compiles.
"""

import json
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from shutil import rmtree
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from numba import config

from benchmarks.checkouts import runners
from benchmarks.measure import seconds, show, survey
from benchmarks.quantlib import NAME, fixed_point
from sparsebasket import implied_volatility, price_many
from tests.markets import one_asset_price
from tests.seeded_books import CASH, CURVES, quoted, rows_of, usual_book, wide_book

# The kernel was tuned on other seeds.
_SEED, _ROWS, _PEER_ROWS, _SLOW_ROWS = 100, 20_000, 2000, 400

_MILLION = """
import sparsebasket
from tests.seeded_books import quoted, usual_book
book = usual_book(0, 1_000_000)
prices = sparsebasket.price_many(**book)["price"]
"""
_SINGLE = """
import json, sys, time, timeit
start = time.perf_counter()
import sparsebasket
rows = json.load(sys.stdin)
sparsebasket.price(**rows[0])
first = time.perf_counter() - start
best = [min(timeit.repeat(lambda: sparsebasket.price(**row), number=1, repeat=9)) for row in rows]
print(json.dumps([first, 1e6 * sum(best) / len(best)]))
"""


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of the quotes in the region of exercise
        _beside_quantlib()
        _kinds_of_rows()
    _million_rows()
    _single_prices()


def _threads(count: int) -> Any:
    return patch.object(config, "NUMBA_NUM_THREADS", count)


def _beside_quantlib() -> None:
    book = usual_book(_SEED, _ROWS)
    markets = [rows_of(book, row) for row in range(_PEER_ROWS)]
    exact, strikes = np.array(survey(one_asset_price, markets)), book["strike"][:_PEER_ROWS]

    def recalculations(scheme: str) -> Any:
        peers = [fixed_point(each, scheme) for each in markets]
        return lambda: [each() for each in peers]

    def ours(tolerance: float) -> Any:
        return lambda: price_many(**book, method={"tolerance": tolerance})["price"]

    pricers = {
        "QuantLib, accurate scheme": recalculations("accurate"),
        "QuantLib, fast scheme": recalculations("fast"),
        "price_many": ours(1e-4),
        "the same, at a tolerance of 1e-6": ours(1e-6),
    }
    with _threads(1):
        prices = [np.array(each()) for each in pricers.values()]
        # They take turns, so that a busy spell of the host slows them alike.
        times = np.min([[seconds(each) for each in pricers.values()] for _ in range(7)], axis=0)
    times *= [1e6 / len(each) for each in prices]
    rows = []
    for name, time, found in zip(pricers, times, prices, strict=True):
        errors = np.abs(found[:_PEER_ROWS] - exact) / strikes
        sizes = np.sqrt(np.mean(errors**2)), errors.max()
        rows.append([name, time, times[0] / time, *(f"{each:.1e}" for each in sizes)])
    header = ["pricer", "µs an option", "times as fast", "rms error", "worst"]
    show(f"Seeded Americans on one thread, beside {NAME}. Errors are in strikes:", header, rows)


def _kinds_of_rows() -> None:
    usual, few = usual_book(_SEED, _ROWS), usual_book(_SEED, _SLOW_ROWS)
    books = {
        "Americans": usual,
        "Europeans": usual | {"exercise": "european"},
        "the wide spread of markets": wide_book(_SEED, _ROWS),
        "Europeans, with a rate curve": usual | CURVES | {"exercise": "european"},
        "Americans, with a rate curve": few | CURVES,
        "Americans, with quarterly dividends": few | CASH,
        "Bermudans with 12 dates": few | {"exercise": 12},
    }
    rows = []
    for name, book in books.items():
        pricing = partial(price_many, **book)
        inverting = partial(implied_volatility, **quoted(book, pricing()["price"]))
        with _threads(1):
            one, greeks, inverse = (
                seconds(each, 3) for each in (pricing, partial(pricing, greeks=True), inverting)
            )
        with _threads(2):
            two = seconds(pricing, 3)
        rows.append([name, 1e6 * one / len(book["strike"]), one / two, greeks / one, inverse / one])
    header = ["rows", "µs a price", "gain from 2 threads", "with Greeks", "implied volatility"]
    show("The last two columns are multiples of the prices' time, on one thread:", header, rows)


def _million_rows() -> None:
    inverting = _MILLION + "sparsebasket.implied_volatility(**quoted(book, prices))"
    with TemporaryDirectory() as folder:
        pd.DataFrame(usual_book(0, 1_000_000)).to_csv(file := f"{folder}/book.csv", index=False)
        size = f"{Path(file).stat().st_size / 1e6:.0f} MB"
        lines = {
            "price_many": ["-c", _MILLION],
            "and then implied_volatility": ["-W", "ignore", "-c", inverting],
            f"the command, on a file of {size}": ["-m", "sparsebasket", "price-many", file],
        }
        rows = [[name, *_whole_process(line)] for name, line in lines.items()]
    show("A million Americans, on two threads:", ["process", "seconds", "peak MB"], rows)


def _whole_process(line: list[str]) -> tuple[float, int]:
    """Return the seconds and the peak memory, as a small process sees its child's."""
    watcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    printed = subprocess.check_output([sys.executable, "-c", watcher, sys.executable, *line])
    time, kibibytes = map(float, printed.split())
    return time, round(kibibytes * 1024 / 1e6)


def _single_prices() -> None:
    book = usual_book(_SEED, 300)
    markets = json.dumps([rows_of(book, row) for row in range(300)])
    with runners() as checkouts:
        runs: dict[str, list[list[float]]] = {each.name: [] for each in checkouts}
        for each in checkouts * 5:
            rmtree(each.variables["NUMBA_CACHE_DIR"], ignore_errors=True)
            pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
            process = each.start(sys.executable, "-c", _SINGLE, **pipes)
            runs[each.name].append(json.loads(process.communicate(markets)[0]))
    rows = [[name, *np.min(each, axis=0)] for name, each in runs.items()]
    header = ["code", "seconds to import, compile and price", "µs a later call"]
    show("A single American by price:", header, rows)
