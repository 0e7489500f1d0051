"""Heston's put beside QuantLib's finite differences, on markets like calibrated ones."""

from typing import Any

import numpy as np
import QuantLib

import sparsebasket
from benchmarks.measure import show, survey
from sparsebasket import problems

# No constant of the step or of the solver was chosen on these seeds.
_SEEDS = range(71_000, 71_040)
_TODAY, _DAYS = QuantLib.Date(1, 1, 2024), QuantLib.Actual365Fixed()
# These are the time steps, and the points in the spot and in the variance.
_COARSE, _FINE = (200, 400, 100), (400, 800, 200)


def main() -> None:
    # The markets with the most shocks are the slowest, so they go first.
    seeds = sorted(_SEEDS, key=lambda seed: -problems.heston_put(**market(seed)).shocks)
    found, rows = np.array(survey(_judge, seeds)), []
    reaches_zero = np.array([_reaches_zero(market(seed)) for seed in seeds])
    for name, is_in in {"can reach zero": reaches_zero, "cannot": ~reaches_zero}.items():
        distances, own, warned, times = found[is_in].T
        held = f"{np.mean(distances <= 1):.1%}"
        numbers = distances.max(), own.max(), int(warned.sum()), np.median(times), times.max()
        rows.append([name, len(times), held, *numbers])
    header = ["the variance", "markets", "in the interval", "farthest, in half-widths"]
    header += ["the reference's error, in half-widths", "warned", "median s", "longest s"]
    show(f"Heston's put against QuantLib {QuantLib.__version__}, on one thread:", header, rows)
    for n in np.flatnonzero(found[:, 0] > 1):
        print(
            f"seed {seeds[n]}: {found[n, 0]:.2f} half-widths off, the reference {found[n, 1]:.2f}"
        )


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


def reference(put: dict[str, Any]) -> tuple[float, float]:
    """Return the Bermudan price from finite differences, and an estimate of its error.

    Refining a grid does not show that it ends too soon, but the exact European price does.
    """
    QuantLib.Settings.instance().evaluationDate = _TODAY
    rate, dividend = (
        QuantLib.YieldTermStructureHandle(QuantLib.FlatForward(_TODAY, each, _DAYS))
        for each in (put["rate"], 0.0)
    )
    keys = ("variance", "speed", "level", "variance_volatility", "correlation")
    spot = QuantLib.QuoteHandle(QuantLib.SimpleQuote(put["spot"]))
    process = QuantLib.HestonProcess(rate, dividend, spot, *map(put.get, keys))
    payoff = QuantLib.PlainVanillaPayoff(QuantLib.Option.Put, put["strike"])
    days = round(365 * put["maturity"] / put["dates"])
    dates = [_TODAY + days * k for k in range(1, put["dates"] + 1)]

    def on_a_grid(exercise: Any, steps: int, spots: int, variances: int) -> float:
        mesher = _wide_mesher(put, spots, variances)
        paid = QuantLib.FdmLogInnerValue(payoff, mesher, 0)
        stops = QuantLib.FdmStepConditionComposite.vanillaComposite(
            QuantLib.DividendSchedule(), exercise, mesher, paid, _TODAY, _DAYS
        )
        boundaries = QuantLib.FdmBoundaryConditionSet()
        grid = QuantLib.FdmSolverDesc(mesher, boundaries, stops, paid, put["maturity"], steps, 0)
        return QuantLib.FdmHestonSolver(process, grid).valueAt(put["spot"], put["variance"])

    bermudan, european = QuantLib.BermudanExercise(dates), QuantLib.EuropeanExercise(dates[-1])
    option, model = QuantLib.VanillaOption(payoff, european), QuantLib.HestonModel(process)
    option.setPricingEngine(QuantLib.AnalyticHestonEngine(model, 1e-10, 100_000))
    coarse, fine = on_a_grid(bermudan, *_COARSE), on_a_grid(bermudan, *_FINE)
    return fine, max(abs(fine - coarse), abs(on_a_grid(european, *_FINE) - option.NPV()))


def _wide_mesher(put: dict[str, Any], spots: int, variances: int) -> Any:
    """Return a grid that is dense at the strike and at a variance of 0, and covers the tails.

    `FdHestonVanillaEngine`'s own grid leaves the European put of seed 71012 3.5% too low.
    """
    usual, maturity, speed = max(put["variance"], put["level"]), put["maturity"], put["speed"]
    # The variance's tail falls off as an exponential with this mean.
    tail = put["variance_volatility"] ** 2 * -np.expm1(-speed * maturity) / (2 * speed)
    top = 5 * usual + 12 * tail
    centre, width = np.log(put["strike"]), 3 * np.sqrt(top * maturity)
    at_the_strike = (centre, 0.2 * np.sqrt(usual * maturity) / width)
    return QuantLib.FdmMesherComposite(
        QuantLib.Concentrating1dMesher(centre - width, centre + width, spots, at_the_strike),
        QuantLib.Concentrating1dMesher(0.0, top, variances, (0.0, 0.1 * put["level"] / top)),
    )


def _reaches_zero(put: dict[str, Any]) -> bool:
    """This is Feller's condition, negated."""
    return put["variance_volatility"] ** 2 > 2 * put["speed"] * put["level"]


def _judge(seed: int) -> list[float]:
    put = market(seed)
    result = sparsebasket.price(problems.heston_put(**put), method={"seed": seed})
    value, error = reference(put)
    radius = result.error_estimate or 0.0
    distances = abs(result.price - value) / radius, error / radius
    return [*distances, bool(result.warnings), result.seconds]
