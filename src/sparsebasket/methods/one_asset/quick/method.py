"""This module chooses a route for an option on one lognormal quantity, and words what it finds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import exp, isfinite
from typing import Any

import numpy as np

from sparsebasket.methods.one_asset.quick.refinement import (
    Reached,
    Stakes,
    Steps,
    refine,
    refine_greeks,
)
from sparsebasket.methods.one_asset.quick.route import Formula, Route
from sparsebasket.methods.one_asset.quick.unit_put import UnitPut
from sparsebasket.model.greeks import greek_scales, greeks_of_exercise, shortfall, spot_gamma
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import ONLY_DELTAS, Greeks, Request, Valuation
from sparsebasket.numerics.arrays import Floats


def price_quickly(option: Option, tolerance: float, request: Request) -> Valuation:
    """Price by the first route that meets the tolerance, or else by the one that comes nearest."""
    put, term = UnitPut.of(option), exp(option.terms.log_start.item())
    unit = term if put.is_call else abs(option.strike)
    stakes = Stakes(unit, term, option.notional, unit * put.payoff * option.contract.counts_today)
    best: tuple[Reached, Route] | None = None
    for route in _routes(put):
        reached = refine(route, stakes, tolerance, request.deltas)
        if isfinite(reached.excess) and (not best or reached.excess < best[0].excess):
            best = reached, route
        if reached.excess <= 1:
            break
    assert best, "finite differences always give a price"
    reached, route = best
    is_exercised = reached.is_exercised or (put.dates and stakes.payoff > max(reached.price, 0))
    if is_exercised:
        price, delta = option.value_today
    else:
        price = float(max(reached.price, stakes.payoff))
        delta = option.terms.delta(np.array([reached.slope]))
    size = {"solves": len(route.jets), "work": route.work}
    warnings = _warnings(option, reached, tolerance)
    valuation = Valuation(price, delta, float(reached.error), warnings, size, route=route.name)
    if not request.greeks:
        return valuation
    if is_exercised:
        return replace(valuation, greeks=greeks_of_exercise(option))
    return _with_greeks(option, valuation, type(route)(put), unit)


def _routes(put: UnitPut) -> Iterator[Route]:
    """Yield the routes that take the put, the quickest first. A formula need not wait for numba.

    `routes_of` in `books/prices.py` makes the same choice for many rows at once.
    """
    if not put.cash and (put.dates == [put.maturity] or all(each.is_held for each in put.pieces)):
        yield Formula(put)
    if put.has_one_boundary:
        from sparsebasket.methods.one_asset.quick.boundary import Boundary

        yield Boundary(put)
    from sparsebasket.methods.one_asset.quick.differences import Differences

    yield Differences(put)


def _warnings(option: Option, reached: Reached, tolerance: float) -> tuple[str, ...]:
    if reached.error > reached.allowed:
        return (
            f"the work budget ran out before the tolerance {tolerance:g} was met: "
            f"the price may be off by {reached.error:.2g} or more",
        )
    if reached.excess > 1:
        off = np.abs(option.terms.delta(np.array([reached.slope_error]))).max()
        cause = f"the work budget ran out before the deltas did: they may be off by {off:.2g}"
        return (f"{ONLY_DELTAS} {cause}",)
    return ()


def _with_greeks(option: Option, valuation: Valuation, route: Route, unit: float) -> Valuation:
    """Refine the Greeks apart from the price, so that asking for them does not change it."""

    def greeks_of(slope: float, curvature: float, slopes: Floats) -> Floats:
        gamma = spot_gamma(option, np.array([slope]), np.array([[curvature]]))
        return unit * np.append(gamma, slopes)

    scales_of = partial(greek_scales, option, valuation.price)
    flat, errors = refine_greeks(route, _bumps(option, route.put), greeks_of, scales_of)
    missed = shortfall(option, valuation.price, flat, errors)
    if route.name == "boundary" and (missed or not isfinite(flat.sum())):
        return _with_greeks(option, valuation, list(_routes(route.put))[-1], unit)
    warnings = valuation.warnings + missed
    return replace(valuation, greeks=Greeks.of(flat, option.assets), warnings=warnings)


def _bumps(option: Option, put: UnitPut) -> list[tuple[UnitPut, float]]:
    """Return the puts for each asset's vega, for rho and for theta, each with its step."""
    market = option.market

    def bumped(**changes: Any) -> UnitPut:
        return UnitPut.of(Option(option.contract, replace(market, **changes)))

    soonest = min(put.pieces[0].end, *put.cash, *(put.dates or [put.maturity]))
    rate = market.rates[0] if market.rates.all() else 0.0  # a curve may reach 0 later
    steps = Steps(*map(float, Steps.of(put, rate, soonest)))
    volatilities = (market.volatilities + steps.volatility * each for each in np.eye(option.assets))
    return [
        *((bumped(volatilities=each), steps.volatility) for each in volatilities),
        (bumped(rates=market.rates + steps.rate), steps.rate),
        (put._replace(start=steps.time), steps.time),
    ]
