"""These are the grids' times on hard cases, Americans, curves, policies and Greeks."""

import json
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import sparsebasket
from benchmarks.measure import seconds, show
from tests.hard_markets import large_basket
from tests.markets import MAX_CALL, PAPER, mild_market, with_curves

_SEEDS = range(10_000, 10_010)


def main() -> None:
    for part in (_hard_cases, _americans, _curves, _policies, _greeks):
        part()


def _americans() -> None:
    on_forty = {"spot": 40, "strike": 40, "rate": 0.05, "maturity": 1 / 3, "correlation": 0.5}
    markets = {
        f"{payoff}, {assets} assets": on_forty
        | {"payoff": payoff, "volatility": [0.2, 0.3, 0.5][:assets]}
        for assets in (2, 3)
        for payoff in ("max-put", "min-call")
    }
    markets["the max-call, 3 assets"] = MAX_CALL | {"assets": 3}
    put = on_forty | {"payoff": "arithmetic-put", "rate": 0.01, "maturity": 2, "correlation": 0.3}
    for first, strike in product((0.3, 0.9), (35, 40, 45)):
        volatility = [first, 0.6, 0.1, 0.9, 0.3, 0.7, 0.8, 0.2]
        name = f"Hanbali and Linders' put, σ₁ = {first}, strike {strike}"
        markets[name] = put | {"strike": strike, "volatility": volatility}
    results = {k: sparsebasket.price(**m | {"exercise": "american"}) for k, m in markets.items()}
    rows = [
        [name, f"{each.price:.4f}", f"{each.error_estimate:.0e}", len(each.warnings), each.seconds]
        for name, each in results.items()
    ]
    show("American options:", ["option", "price", "estimate", "warnings", "seconds"], rows)


def _curves() -> None:
    rows = []
    for payoff, assets, exercise in (
        ("geometric-put", 5, 50),
        ("arithmetic-put", 5, 50),
        ("arithmetic-put", 30, 12),
        ("arithmetic-put", 3, "american"),
        ("max-call", 2, 12),
        ("max-call", 2, "american"),
    ):
        market = mild_market(0, payoff, assets) | {"maturity": 1, "exercise": exercise}
        flat = seconds(partial(sparsebasket.price, **market), 5)
        rows.append([f"{payoff}, {assets} assets, {exercise}", flat])
        for pieces, stills in ((4, 0), (40, 0), (4, 1)):
            curved = (
                with_curves(np.random.default_rng(n), market, pieces, stills) for n in range(3)
            )
            times = [seconds(partial(sparsebasket.price, **each), 2) for each in curved]
            rows[-1].append(float(np.median(times)) / flat)
    header = ["option", "constant s", "up to 4 pieces", "up to 40", "with a volatility of 0"]
    show("Markets with curves, as multiples of the constant market's time:", header, rows)


def _policies() -> None:
    rows = []
    for name, market in (
        ("the paper's geometric put, 10 assets", PAPER | {"assets": 10}),
        ("its arithmetic put, 3 assets", PAPER | {"payoff": "arithmetic-put", "assets": 3}),
        ("the max-call, 2 assets", MAX_CALL | {"assets": 2}),
        ("the max-call, 3 assets", MAX_CALL | {"assets": 3}),
    ):
        build = partial(sparsebasket.exercise_policy, **market)
        policy, built = build(), seconds(build)
        states = np.random.default_rng(0).uniform(95, 105, (100_000, market["assets"]))
        rows.append([name, built, 10 * seconds(partial(policy.holding_value, 0, states), 2)])
    show("The grids' policies:", ["option", "seconds to build", "µs a state"], rows)


def _hard_cases() -> None:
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


def _greeks() -> None:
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
