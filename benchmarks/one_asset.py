"""This part times Americans on one asset beside QuantLib, and with curves and cash dividends.

Our time is a whole `price` call, which checks its input and gives deltas. QuantLib gives a price
alone. Its *whole call* builds its objects from the numbers, and its *recalculation* has them built
already. Errors are relative, with the floor that a tolerance has.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

import sparsebasket
from benchmarks.measure import seconds, show
from benchmarks.quantlib import NAME, Market, differences, fixed_point
from sparsebasket.methods.one_asset.put import reduce_to_put
from sparsebasket.model.valuation import price_scale
from tests.markets import one_asset_price, option_of, random_market
from tests.plain.one_asset import answers

_FIRST_SEED, _MARKETS, _CASH_MARKETS, _REPEATS = 40_000, 150, 12, 7
_TARGET = 1e-4
# These are the time steps and the points of QuantLib's finite differences, the cheapest first.
_GRIDS = sorted(product([25 * 2**n for n in range(8)], (50, 100, 200, 400, 800)), key=np.prod)


def main() -> None:
    _constant_markets()
    _changing_markets()


def _constant_markets() -> None:
    rows = []
    for name, assets in (("one asset", 1), ("geometric basket of 5", 5)):
        runs = []
        for seed in range(_FIRST_SEED, _FIRST_SEED + _MARKETS):
            market = _american(seed, assets)
            put, exact = reduce_to_put(option_of(market)), one_asset_price(market)
            plain = vars(put) | {"payoff": "put"}
            pricers = {
                "sparsebasket": partial(_ours, market),
                "QuantLib, whole call": lambda plain=plain: fixed_point(plain)(),
                "QuantLib, recalculation": fixed_point(plain),
            }
            runs.append([_run(each, exact, market) for each in pricers.values()])
        for side, who in enumerate(pricers):
            times, errors = np.array(runs)[:, side].T
            sizes = np.median(errors), np.sqrt(np.mean(errors**2)), errors.max()
            rows.append([name, who, np.median(times), times.mean(), *(f"{e:.1e}" for e in sizes)])
    header = ["markets", "pricer", "median ms", "mean ms", "median error", "rms error", "worst"]
    peer = f"{NAME}, with its accurate scheme"
    show(f"{_MARKETS} seeded Americans each, and {peer}:", header, rows)


def _changing_markets() -> None:
    runs: dict[str, list[tuple[float, float]]] = {}
    for seed in range(_FIRST_SEED, _FIRST_SEED + _CASH_MARKETS):
        market = _american(seed, 1)
        market |= {"dividend": 0.0, "strike": market["spot"], "payoff": ("put", "call")[seed % 2]}
        days = round(365 * market["maturity"])
        paid = [{"time": (2 * n + 1) * days // 8 / 365, "amount": 0.75} for n in range(4)]
        cash, until = market | {"cash_dividends": paid}, np.array([1, 2, 3]) * days / 365 / 3
        curves = market | {"dividend": 0.03}
        constant = dict(curves)
        for key in ("rate", "volatility"):
            curves[key] = {"until": until, "values": market[key] * np.array([0.8, 1, 1.2])}
        for name, each in (("constant", constant), ("curves", curves), ("four dividends", cash)):
            exact = answers(each)[0][0]
            runs.setdefault(name, []).append(_run(partial(_ours, each), exact, each))
        for name, target in (
            (f"{_TARGET:g}", _TARGET),
            ("our error", runs["four dividends"][-1][1]),
        ):
            peer = _run(_cheapest_differences(cash, exact, target), exact, cash, repeats=2)
            runs.setdefault(f"the same, by QuantLib's cheapest grid for {name}", []).append(peer)
    rows = []
    for name, each in runs.items():
        times, errors = np.transpose(each)
        rows.append([name, np.median(times), times.max(), f"{errors.max():.1e}"])
    header = ["market", "median ms", "longest ms", "worst error"]
    show(f"{_CASH_MARKETS} seeded Americans at the money, on one asset:", header, rows)


def _american(seed: int, assets: int) -> Market:
    """Draw a market that lasts whole days, at a positive rate, which QuantLib's engine needs."""
    market = random_market(seed, "geometric", assets) | {"exercise": "american"}
    market |= {"maturity": round(365 * market["maturity"]) / 365, "rate": abs(market["rate"])}
    if assets > 1:
        return market
    numbers = {key: np.ravel(market[key]).item() for key in ("spot", "volatility", "dividend")}
    kept = {key: market[key] for key in ("strike", "maturity", "exercise", "rate")}
    return {"payoff": market["payoff"].removeprefix("geometric-"), **kept, **numbers}


def _run(
    pricer: Callable[[], float], exact: float, market: Market, repeats: int = _REPEATS
) -> tuple[float, float]:
    """Return the milliseconds and the error."""
    error = abs(pricer() - exact) / price_scale(exact, market["strike"])
    return 1e3 * seconds(pricer, repeats), error


def _ours(market: Market) -> float:
    return sparsebasket.price(**market).price


def _cheapest_differences(market: Market, exact: float, target: float) -> Callable[[], float]:
    """Search for the grid, which is not timed.

    A grid that is right by luck counts, and so does the finest one if none is right.
    """
    for steps, points in _GRIDS:
        if abs((peer := differences(market, steps, points))() / exact - 1) <= target:
            break
    return peer
