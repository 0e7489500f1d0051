"""How honest the default methods' error estimates are, on seeded random markets."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import sparsebasket
from benchmarks.measure import show
from sparsebasket.contract.valuation import PRICE_FLOOR
from tests.markets import one_asset_price, random_market
from tests.plain.full_grid import full_grid_price

Market = dict[str, Any]


def main() -> None:
    def markets(kind: str, first: int, sizes: Iterable[int]) -> list[Market]:
        return [random_market(first + n, kind, assets) for n, assets in enumerate(sizes)]

    # These seeds are not the ones that the method's constants were chosen on.
    geometric = markets("geometric", 10_000, [1 + n % 20 for n in range(200)])
    american = [market | {"exercise": "american"} for market in geometric[:100]]
    two, three = markets("arithmetic", 11_000, [2] * 200), markets("arithmetic", 12_000, [3] * 40)
    extremes = [_on_the_extreme(market) for market in two[:40]]
    rows = [
        _score("geometric, 1-20 assets", geometric, one_asset_price),
        _score("geometric, American", american, one_asset_price),
        _score("arithmetic, 2 assets", two, lambda market: full_grid_price(market, 1 / 80)),
        _score("arithmetic, 3 assets", three, lambda market: full_grid_price(market, 1 / 20)),
        _score("max-call and min-put, 2 assets", extremes, full_grid_price),
    ]
    header = [
        "options",
        "markets",
        "error ≤ 2 × estimate",
        "worst error / tolerance",
        "warned",
        "median s",
        "longest s",
    ]
    show("At the default tolerance, against independent prices:", header, rows)


def _on_the_extreme(market: Market) -> Market:
    payoff = "max-call" if market["payoff"].endswith("call") else "min-put"
    return market | {"payoff": payoff, "weights": None}


def _score(name: str, markets: list[Market], exact: Callable[[Market], float]) -> list[object]:
    sparsebasket.price(**markets[0])  # loads the kernel
    honest, excess, warned, times = [], [], 0, []
    for market in markets:
        result = sparsebasket.price(**market)
        expected = exact({key: value for key, value in market.items() if value is not None})
        error, scale = abs(result.price - expected), max(expected, PRICE_FLOOR * market["strike"])
        # An option exercised today has the estimate 0, and an error of rounding alone.
        honest.append(error <= 2 * result.error_estimate + 1e-13 * scale)
        excess.append(error / (result.method["tolerance"] * scale))
        warned += bool(result.warnings)
        times.append(result.seconds)
    share = f"{np.mean(honest):.1%}"
    return [name, len(markets), share, max(excess), warned, float(np.median(times)), max(times)]
