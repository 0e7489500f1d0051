"""The times of the hard cases, and of the Greeks, on two threads."""

import json
from functools import partial
from pathlib import Path

import numpy as np

import sparsebasket
from benchmarks.measure import seconds, show
from tests.hard_markets import large_basket
from tests.markets import MAX_CALL, PAPER, mild_market

_SEEDS = range(10_000, 10_010)


def main() -> None:
    cases = json.loads(Path("tests/data/wider_prices.json").read_text())
    hard = [case for case in cases if case["group"] == "hard"]
    rows = [
        [each["name"], seconds(partial(sparsebasket.price, **each["option"]), 2)] for each in hard
    ]
    show("The hard cases of the tests:", ["option", "seconds"], rows)

    rows = []
    for exercise in ("european", 12):
        results = [sparsebasket.price(**large_basket(seed, exercise)) for seed in _SEEDS]
        times = [each.seconds for each in results]
        errors = [each.error_estimate / each.price for each in results]
        warned = sum(bool(each.warnings) for each in results)
        rows.append([exercise, len(results), float(np.median(times)), max(times), warned])
        rows[-1] += [f"{np.median(errors):.1e}", f"{max(errors):.1e}"]
    header = [
        "exercise",
        "baskets",
        "median s",
        "longest s",
        "warned",
        "median estimate",
        "largest",
    ]
    show("Volatile or weakly correlated baskets of 20-50 assets over 3-5 years:", header, rows)

    rows = []
    for name, market in (
        ("the paper's arithmetic put, 5 assets", PAPER | {"payoff": "arithmetic-put", "assets": 5}),
        ("the same, 50 assets", PAPER | {"payoff": "arithmetic-put", "assets": 50}),
        ("an unequal put, 5 assets", mild_market(0, "arithmetic-put", 5, dates=50)),
        ("the max-call, 2 assets", MAX_CALL | {"assets": 2}),
        ("the max-call, 5 assets", MAX_CALL),
        ("the max-call, 50 assets", MAX_CALL | {"assets": 50}),
    ):
        result = sparsebasket.price(**market, greeks=True)
        repeats = 10 if result.seconds < 0.2 else 1
        plain, full = (
            seconds(partial(sparsebasket.price, **market, greeks=g), repeats) for g in (False, True)
        )
        reached = "".join(each.split("about ")[-1] for each in result.warnings) or "1%"
        rows.append([name, plain, full, full / plain, reached])
    show("The Greeks:", ["option", "price s", "with Greeks s", "ratio", "reached"], rows)
