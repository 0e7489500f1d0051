"""This module chooses a route for an option on one lognormal quantity, and refines that route."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import copysign, exp, inf, isfinite, sqrt
from typing import Any

import numpy as np

from sparsebasket.methods.one_asset.quick.route import Formula, Numbers, Route
from sparsebasket.methods.one_asset.quick.unit_put import UnitPut
from sparsebasket.model.greeks import (
    GREEK_TOLERANCE,
    greek_scales,
    greeks_of_exercise,
    shortfall,
    spot_gamma,
)
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import ONLY_DELTAS, Greeks, Request, Valuation, price_scale
from sparsebasket.numerics.arrays import Floats

# No estimate is under this part of the tolerance, since two levels can agree by chance.
_UNSEEN = 1e-3
# The Greeks are differences over this relative change. Rounding and curvature each cost about 1e-6.
_BUMP = 1e-7


def price_quickly(option: Option, tolerance: float, request: Request) -> Valuation:
    """Price by the first route that meets the tolerance, or else by the one that comes nearest."""
    best: tuple[float, Valuation, Route] | None = None
    for route in _routes(UnitPut.of(option)):
        excess, valuation = _refine(option, route, tolerance, request.deltas)
        if valuation and (not best or excess < best[0]):
            best = excess, valuation, route
        if excess <= 1:
            break
    assert best, "finite differences always give a price"
    _, valuation, route = best
    return _with_greeks(option, valuation, route) if request.greeks else valuation


def _routes(put: UnitPut) -> Iterator[Route]:
    """Yield the routes that take the put, the quickest first. A formula need not wait for numba."""
    if put.dates == [put.maturity] and not put.cash:
        yield Formula(put)
    if put.has_one_boundary:
        from sparsebasket.methods.one_asset.quick.boundary import Boundary

        yield Boundary(put)
    from sparsebasket.methods.one_asset.quick.differences import Differences

    yield Differences(put)


def _refine(
    option: Option, route: Route, tolerance: float, wants_deltas: bool
) -> tuple[float, Valuation | None]:
    """Return the largest error as a multiple of what is allowed, and the valuation, if any."""
    put, term = route.put, exp(option.terms.log_start.item())
    unit, payoff = _unit(option, put), put.payoff * option.contract.counts_today
    excess = inf
    while excess > 1 and route.refine():
        if len(route.jets) >= route.fewest:
            value, error = route.limit([jet[0] for jet in route.jets])
            slope, slope_error = route.limit([_in_the_term(put, jet)[1] for jet in route.jets])
            slope_error = max(slope_error, route.doubt)
            allowed = tolerance * price_scale(unit * max(value, payoff), option.notional)
            excess = max(
                unit * error / allowed, wants_deltas * unit * slope_error / term / tolerance
            )
    if len(route.jets) < route.fewest:
        return inf, None

    price, delta = unit * max(value, payoff), option.terms.delta(np.array([unit * slope]))
    error = max(unit * error, _UNSEEN * allowed)
    if route.is_exercised or (put.dates and payoff > max(value, 0)):
        price, delta = option.value_today
    warnings = []
    if error > allowed:
        warnings.append(
            f"the work budget ran out before the tolerance {tolerance:g} was met: "
            f"the price may be off by {error:.2g} or more"
        )
    elif excess > 1:
        off = np.abs(option.terms.delta(np.array([unit * slope_error]))).max()
        warnings.append(
            f"{ONLY_DELTAS} the work budget ran out before the deltas did: "
            f"they may be off by {off:.2g}"
        )
    size = {"solves": len(route.jets), "work": route.work}
    return excess, Valuation(price, delta, error, tuple(warnings), size, route=route.name)


def _unit(option: Option, put: UnitPut) -> float:
    """Return the amount of money that a unit put's value is a multiple of."""
    return exp(option.terms.log_start.item()) if put.is_call else abs(option.strike)


def _in_the_term(put: UnitPut, jet: Numbers) -> Numbers:
    """Turn derivatives in x into those of the option's value in its term's logarithm, in units."""
    value, slope, curvature = jet
    return (value, value - slope, value - 2 * slope + curvature) if put.is_call else jet


def _with_greeks(option: Option, valuation: Valuation, route: Route) -> Valuation:
    """Refine the Greeks apart from the price, so that asking for them does not change it."""
    is_exercised = route.is_exercised or route.put.dates is not None
    if is_exercised and option.value_today[0] >= valuation.price > 0:
        return replace(valuation, greeks=greeks_of_exercise(option))
    at_level = _greeks_by_level(option, route)
    levels: list[Floats] = []
    while len(levels) < len(route.jets) or route.refine():
        levels.append(at_level(len(levels)))
        if len(levels) >= route.fewest:
            flat, errors = np.array([route.limit(each) for each in np.transpose(levels)]).T
            if route.is_near_boundary and len(levels) == len(route.jets):
                errors = np.maximum(errors, np.abs(flat) / 4)
            scales = greek_scales(option, valuation.price, flat)
            if not np.any(errors > GREEK_TOLERANCE * scales):
                break
    if not isfinite(flat.sum()) and route.name == "boundary":  # its iteration failed after a bump
        return _with_greeks(option, valuation, list(_routes(route.put))[-1])
    warnings = valuation.warnings + shortfall(option, valuation.price, flat, errors)
    return replace(valuation, greeks=Greeks.of(flat, option.assets), warnings=warnings)


def _greeks_by_level(option: Option, route: Route) -> Callable[[int], Floats]:
    """Return a function from a level to the flattened Greeks, which are one-sided differences."""
    put, market, life = route.put, option.market, option.maturity

    def bumped(**changes: Any) -> UnitPut:
        return UnitPut.of(Option(option.contract, replace(market, **changes)))

    step = _BUMP * sqrt(max(put.total().variance, 1e-4) / life)
    bumps = [
        (bumped(volatilities=market.volatilities + step * each), step)
        for each in np.eye(option.assets)
    ]
    # Early exercise begins at a rate of 0, so no difference may cross it. From 0 itself, the rate
    # moves to the side that discourages exercise, where the Greeks are the European ones.
    away = market.rates[0] if market.rates.all() else put.is_call - 0.5
    step = copysign(_BUMP / 10 / life, away)
    bumps.append((bumped(rates=market.rates + step), step))
    soonest = min(put.pieces[0].end, *put.cash, *(put.dates or [life]))
    step = -_BUMP * max(soonest, life / 1000)
    bumps.append((put._replace(start=step), step))

    def at_level(level: int) -> Floats:
        _, slope, curvature = _in_the_term(put, route.jets[level])
        gamma = spot_gamma(option, np.array([slope]), np.array([[curvature]]))
        value = route.revalue(put, level)
        slopes = [(route.revalue(other, level) - value) / step for other, step in bumps]
        return _unit(option, put) * np.append(gamma, slopes)

    return at_level
