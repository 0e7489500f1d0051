"""Heston's put beside QuantLib's finite differences, on markets like calibrated ones."""

from typing import Any

import numpy as np
import QuantLib

import sparsebasket
from benchmarks.measure import show, survey

# No constant of the step or of the solver was chosen on these seeds.
_SEEDS = range(71_000, 71_040)
_TODAY, _DAYS = QuantLib.Date(1, 1, 2024), QuantLib.Actual365Fixed()
# These are the time steps, and the points in the spot and in the variance.
_COARSE, _FINE = (100, 400, 100), (200, 800, 200)


def main() -> None:
    found, rows = np.array(survey(_judge, _SEEDS)), []
    reaches_zero = np.array([_reaches_zero(market(seed)) for seed in _SEEDS])
    for name, is_in in {"can reach zero": reaches_zero, "cannot": ~reaches_zero}.items():
        distances, own, warned, times = found[is_in].T
        held = f"{np.mean(distances <= 1):.1%}"
        numbers = distances.max(), own.max(), int(warned.sum()), np.median(times), times.max()
        rows.append([name, len(times), held, *numbers])
    header = ["the variance", "markets", "in the interval", "farthest, in half-widths"]
    header += ["the reference's error, in half-widths", "warned", "median s", "longest s"]
    show(f"Heston's put against QuantLib {QuantLib.__version__}, on one thread:", header, rows)
    for n in np.flatnonzero(found[:, 0] > 1):
        print(f"seed {_SEEDS[n]}: {found[n, 0]:.2f} half-widths off")


def market(seed: int) -> dict[str, Any]:
    """Draw a put whose dates are whole days apart, as QuantLib needs."""
    draw = np.random.default_rng(seed)
    dates = int(draw.choice([2, 4, 6, 12]))
    maturity = dates * round(draw.choice([30, 90, 180, 365, 730, 1095]) / dates) / 365
    variance, level = draw.uniform(0.1, 0.35, 2) ** 2
    return {
        "spot": 100 * np.exp(draw.uniform(-0.5, 0.7) * np.sqrt(variance * maturity)),
        "dates": dates,
        "strike": 100,
        "maturity": maturity,
        "rate": draw.uniform(0, 0.06),
        "variance": variance,
        "correlation": draw.uniform(-0.9, -0.3),
        "speed": np.exp(draw.uniform(np.log(0.5), np.log(6))),
        "level": level,
        "variance_volatility": draw.uniform(0.2, 1.3),
    }


def reference(put: dict[str, Any], grid: tuple[int, int, int]) -> float:
    """Return the premium for early exercise from the grid, plus the exact European price."""
    QuantLib.Settings.instance().evaluationDate = _TODAY
    rate, dividend = (
        QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(_TODAY, each, _DAYS))
        for each in (put["rate"], 0.0)
    )
    keys = ("variance", "speed", "level", "variance_volatility", "correlation")
    spot = QuantLib.QuoteHandle(QuantLib.SimpleQuote(put["spot"]))
    model = QuantLib.HestonModel(QuantLib.HestonProcess(rate, dividend, spot, *map(put.get, keys)))
    days = round(365 * put["maturity"] / put["dates"])
    dates = [_TODAY + days * k for k in range(1, put["dates"] + 1)]

    def price(exercise: Any, engine: Any) -> float:
        payoff = QuantLib.PlainVanillaPayoff(QuantLib.Option.Put, put["strike"])
        option = QuantLib.VanillaOption(payoff, exercise)
        option.setPricingEngine(engine)
        return option.NPV()

    bermudan, european = QuantLib.BermudanExercise(dates), QuantLib.EuropeanExercise(dates[-1])
    engine = QuantLib.FdHestonVanillaEngine(model, *grid)
    premium = price(bermudan, engine) - price(european, engine)
    return premium + price(european, QuantLib.AnalyticHestonEngine(model, 1e-10, 100_000))


def _reaches_zero(put: dict[str, Any]) -> bool:
    """This is Feller's condition, negated."""
    return put["variance_volatility"] ** 2 > 2 * put["speed"] * put["level"]


def _judge(seed: int) -> list[float]:
    put = market(seed)
    result = sparsebasket.price(sparsebasket.problems.heston_put(**put), method={"seed": seed})
    coarse, fine = (reference(put, grid) for grid in (_COARSE, _FINE))
    radius = result.error_estimate or 0.0
    distances = abs(result.price - fine) / radius, abs(fine - coarse) / radius
    return [*distances, bool(result.warnings), result.seconds]
