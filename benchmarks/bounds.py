"""The primal-dual method: its speed, its coverage, and its verdict on the aligned grid."""

from functools import partial
from typing import Any

import numpy as np

import sparsebasket
from benchmarks.measure import run_job, seconds, show, survey
from tests.hard_markets import EXTREMES
from tests.markets import MAX_CALL, one_asset_price, random_market
from tests.plain.two_assets import real_market, two_asset_price

# The method's constants were not chosen on these seeds.
_FIRST_SEED = 20_000
_SIZES = ((5, 9), (50, 9), (100, 9), (500, 9), (5, 90))


def main() -> None:
    speed()
    coverage()


def speed() -> None:
    sparsebasket.price(**MAX_CALL)
    rows = []
    for assets, dates in _SIZES:
        market = MAX_CALL | {"assets": assets, "exercise": dates}
        result = sparsebasket.price(**market)
        time = min(
            result.seconds, seconds(partial(sparsebasket.price, **market), 2 * (assets <= 100) or 1)
        )
        memory = run_job(market, result.method, NUMBA_NUM_THREADS="2")["megabytes"]
        rows.append([assets, dates, time, memory, f"{result.error_estimate / result.price:.1e}"])
    header = ["assets", "dates", "seconds", "process MB", "relative half-width"]
    show("The max-call at the default tolerance, on two threads:", header, rows)


def coverage() -> None:
    rows = []
    for name, judge, count in (
        ("known prices", _known, 200),
        ("the aligned grid", _aligned, 50),
        ("curves and cash", _real, 100),
    ):
        found = np.array(survey(judge, range(_FIRST_SEED, _FIRST_SEED + count)))
        distances, deltas, warned = found.T
        rows.append(
            [name, count, f"{np.mean(distances <= 1):.1%}", distances.max(), int(warned.sum())]
        )
        rows[-1] += [f"{np.median(deltas):.1e}", f"{deltas.max():.1e}"]
        for n in np.flatnonzero(distances > 1):
            print(f"{name}, seed {_FIRST_SEED + n}: {distances[n]:.2f} half-widths off")
    header = ["against", "markets", "in the interval", "farthest, in half-widths", "warned"]
    show("\nCoverage:", [*header, "deltas' median error", "and largest"], rows)


def _known(seed: int) -> list[float]:
    """Geometric baskets of up to 40 assets, and the other payoffs on two or three."""
    if seed % 3 == 0:
        market = _market(seed, "geometric", 1 + seed % 40)
        return _compare(seed, market, one_asset_price(market))
    market = _market(seed, "arithmetic", 2 + (seed % 5 == 0))
    if seed % 3 == 1:
        market |= {"payoff": EXTREMES[seed % 4], "weights": None}
    tolerance = 1e-5 if market["weights"] is not None else 1e-4 if seed % 5 else 3e-4
    return _compare(
        seed, market, sparsebasket.price(**market, method={"tolerance": tolerance}).price
    )


def _aligned(seed: int) -> list[float]:
    market = _market(seed, "arithmetic", 5 + seed * 7 % 46)
    market["exercise"] += 1
    return _compare(seed, market, sparsebasket.price(**market).price)


def _market(seed: int, kind: str, assets: int) -> dict[str, Any]:
    market = random_market(seed, kind, assets)
    return market | {"exercise": 1 + (market["exercise"] - 1) % 12}


def _compare(seed: int, market: dict[str, Any], price: float) -> list[float]:
    result = sparsebasket.price(**market, method={"name": "primal-dual", "seed": seed})
    distance = max(abs(result.price - price) - 1e-12, 0) / max(result.error_estimate or 0, 1e-300)
    rough = sparsebasket.price(
        **market, method={"tolerance": 1e-3 if len(result.delta) < 4 else 1e-2}
    )
    return [distance, np.abs(np.subtract(result.delta, rough.delta)).max(), bool(result.warnings)]


def _real(seed: int) -> list[float]:
    """Judge two assets with curves of different shapes, and mostly with cash dividends too."""
    market = real_market(
        seed, ("arithmetic-put", "arithmetic-call", *EXTREMES)[seed % 6], seed % 5 > 0
    )
    result = sparsebasket.price(**market, method={"name": "primal-dual", "seed": seed})
    # The grid's error is of the second order in its spacing, which extrapolation removes.
    price = (4 * two_asset_price(market, 801) - two_asset_price(market, 401)) / 3
    bumped = (market | {"spot": market["spot"] * [each, 1]} for each in (1.005, 0.995))
    delta = np.subtract(*(two_asset_price(each, 401) for each in bumped)) / (
        0.01 * market["spot"][0]
    )
    distance = max(abs(result.price - price) - 1e-12, 0) / max(result.error_estimate or 0, 1e-300)
    return [distance, abs(result.delta[0] - delta), bool(result.warnings)]
