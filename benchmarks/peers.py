"""This part prices the paper's arithmetic put to 1e-4 beside QuantLib, on one thread each."""

from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import QuantLib

import sparsebasket
from benchmarks.measure import seconds, show
from tests.markets import PAPER

PUT = PAPER | {"payoff": "arithmetic-put"}
TARGET = 1e-4
# QuantLib counts whole days, so time is rescaled to put the dates a week apart.
_TODAY, _DAYS = QuantLib.Date(1, 1, 2024), 7 * PUT["exercise"]
_RESCALE = PUT["maturity"] / (_DAYS / 365)
# The points along the first principal axis and along the others, and the time steps.
_GRIDS = list(product((25, 35, 50, 70, 100, 140), (4, 5, 6, 8, 11, 16), (50, 100)))
# The assets, and a grid to use in place of the search, which needs to know the answer.
_RUNS = [(2, None), (3, None), (3, ([100, 16, 16], 100)), (4, None), (5, None), (12, None)]
_PATHS, _CALIBRATION_PATHS = 100_000, 20_000


@patch("sparsebasket.numerics.threads.thread_count", lambda: 1)
def main() -> None:
    QuantLib.Settings.instance().evaluationDate = _TODAY
    rows = []
    for assets, grid in _RUNS:
        market = PUT | {"assets": assets}
        exact = sparsebasket.price(**market, method={"tolerance": 1e-7}).price
        ours = partial(sparsebasket.price, **market)
        if assets <= 4:
            points, steps = grid or _cheapest_grid(assets, exact)
            settings = f"grid {'×'.join(map(str, points))}, {steps} steps"
            settings += "" if grid else ", searched"
            peer = partial(_finite_differences, points, steps)
        else:
            settings, peer = f"Monte Carlo, {_PATHS:,} paths", partial(_monte_carlo, assets)
        prices: list[float] = []
        theirs = seconds(lambda p=prices, peer=peer: p.append(peer()), 5 if assets <= 4 else 1)
        own, errors = (
            seconds(ours, 50),
            [f"{abs(p / exact - 1):.1e}" for p in (ours().price, prices[0])],
        )
        rows.append([assets, own, errors[0], settings, theirs, errors[1], theirs / own])
    header = [
        "d",
        "seconds",
        "error",
        f"QuantLib {QuantLib.__version__}",
        "seconds",
        "error",
        "ratio",
    ]
    show("The default method and QuantLib, with relative errors:", header, rows)


def _cheapest_grid(assets: int, exact: float) -> tuple[list[int], int]:
    """Search for the grid. That is not timed, and a grid that is right by luck counts."""
    for first, other, steps in sorted(_GRIDS, key=lambda g: g[0] * g[1] ** (assets - 1) * g[2]):
        points = [first, *[other] * (assets - 1)]
        if abs(_finite_differences(points, steps) / exact - 1) <= TARGET:
            return points, steps
    raise SystemExit(f"no grid reaches {TARGET} for {assets} assets")


def _finite_differences(points: list[int], steps: int) -> float:
    dates = [_TODAY + day for day in range(7, _DAYS + 1, 7)]
    engine = QuantLib.FdndimBlackScholesVanillaEngine(*_market(len(points)), points, steps)
    return _value(len(points), QuantLib.BermudanExercise(dates), engine)


def _monte_carlo(assets: int) -> float:
    engine = QuantLib.MCAmericanBasketEngine(
        QuantLib.StochasticProcessArray(*_market(assets)),
        "pseudorandom",
        timeSteps=PUT["exercise"],
        antitheticVariate=True,
        requiredSamples=_PATHS // 2,
        nCalibrationSamples=_CALIBRATION_PATHS // 2,
        seed=1,
    )
    return _value(assets, QuantLib.AmericanExercise(_TODAY, _TODAY + _DAYS), engine)


def _market(assets: int) -> tuple[list[Any], Any]:
    days = QuantLib.Actual365Fixed()
    volatility = QuantLib.BlackConstantVol(
        _TODAY, QuantLib.NullCalendar(), PUT["volatility"] * _RESCALE**0.5, days
    )
    process = QuantLib.BlackScholesProcess(
        QuantLib.QuoteHandle(QuantLib.SimpleQuote(PUT["spot"])),
        QuantLib.YieldTermStructureHandle(
            QuantLib.FlatForward(_TODAY, PUT["rate"] * _RESCALE, days)
        ),
        QuantLib.BlackVolTermStructureHandle(volatility),
    )
    rows = [[1 if i == j else PUT["correlation"] for j in range(assets)] for i in range(assets)]
    return [process] * assets, QuantLib.Matrix(rows)


def _value(assets: int, exercise: Any, engine: Any) -> float:
    put = QuantLib.PlainVanillaPayoff(QuantLib.Option.Put, PUT["strike"])
    option = QuantLib.BasketOption(QuantLib.AverageBasketPayoff(put, assets), exercise)
    option.setPricingEngine(engine)
    return option.NPV()
