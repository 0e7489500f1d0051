"""This module refines a route until each put's price, or its Greeks, are accurate enough.

It serves one option and a book alike. A put that is done keeps its answer while the others go on.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.one_asset.quick.route import Numbers, Route
from sparsebasket.methods.one_asset.quick.unit_put import PerPut, UnitPut
from sparsebasket.model.greeks import GREEK_TOLERANCE
from sparsebasket.model.valuation import PRICE_FLOOR
from sparsebasket.numerics.arrays import Floats

# No estimate is under this part of the tolerance, since two levels can agree by chance.
_UNSEEN = 1e-3
# The Greeks are differences over this relative change. Rounding and curvature each cost about 1e-6.
_BUMP = 1e-7


class Stakes(NamedTuple):
    """These amounts of money turn a unit put's numbers into its option's."""

    unit: PerPut  # what the unit put's value is a multiple of
    term: PerPut  # the size of the payoff's one term today
    notional: PerPut
    payoff: PerPut  # what exercise today brings, which is 0 if today does not count


class Reached(NamedTuple):
    """This is what a route has reached, in money. It is NaN for a put that the route failed on."""

    price: PerPut  # of holding on
    slope: PerPut  # in the term's logarithm
    error: PerPut
    slope_error: PerPut
    allowed: PerPut  # the error that the tolerance allows the price
    excess: PerPut  # the larger error, as a multiple of what is allowed
    is_exercised: PerPut


def refine(route: Route, stakes: Stakes, tolerance: PerPut, wants_deltas: bool) -> Reached:
    """Solve levels until every put meets its tolerance, or has failed, or the levels run out."""
    for _ in range(route.fewest):
        route.refine()
    reached = _assess(route, stakes, tolerance, wants_deltas)
    is_open = reached.excess > 1
    while np.count_nonzero(is_open) and route.refine(is_open):
        latest = _assess(route, stakes, tolerance, wants_deltas)
        reached = Reached(*np.where(is_open & np.isfinite(latest.excess), latest, reached))
        is_open &= latest.excess > 1
    return reached


def _assess(route: Route, stakes: Stakes, tolerance: PerPut, wants_deltas: bool) -> Reached:
    unit, jets = stakes.unit, [_in_the_term(route.put, jet) for jet in route.jets[-route.fewest :]]
    price, error = route.limit([unit * jet[0] for jet in jets])
    slope, slope_error = route.limit([unit * jet[1] for jet in jets])
    if route.slope_doubt:
        slope_error = max(slope_error, unit * route.slope_doubt)
    scale = np.maximum(np.maximum(price, stakes.payoff), PRICE_FLOOR * stakes.notional)
    allowed, unseen = tolerance * scale, _UNSEEN * tolerance
    if route.tightest > _least(tolerance):
        unseen = np.where(tolerance < route.tightest, route.tightest, unseen)
    error = np.maximum(np.maximum(error, unit * route.value_doubt), unseen * scale)
    excess = error / allowed
    if wants_deltas:
        excess = np.maximum(excess, slope_error / stakes.term / tolerance)
    return Reached(price, slope, error, slope_error, allowed, excess, route.is_exercised)


def _least(tolerance: PerPut) -> float:
    return tolerance if isinstance(tolerance, float) else tolerance.min()


def _in_the_term(put: UnitPut, jet: Numbers) -> Numbers:
    """Turn derivatives in x into those of the option's value in its term's logarithm, in units."""
    if not put.is_call:
        return jet
    value, slope, curvature = jet
    return value, value - slope, value - 2 * slope + curvature


class Steps(NamedTuple):
    """The Greeks are one-sided differences over these steps."""

    volatility: PerPut
    rate: PerPut
    time: PerPut

    @classmethod
    def of(cls, put: UnitPut, rate: PerPut, soonest: PerPut) -> "Steps":
        """`rate` is the option's, and `soonest` is when anything first changes."""
        life = put.maturity
        # Early exercise begins at a rate of 0, so no difference may cross it. From 0 itself, the
        # rate moves to the side that discourages exercise.
        away = np.where(rate == 0, 1 if put.is_call else -1, np.sign(rate))
        return cls(
            _BUMP * np.sqrt(np.maximum(put.total().variance, 1e-4) / life),
            _BUMP / 10 / life * away,
            -_BUMP * np.maximum(soonest, life / 1000),
        )


def refine_greeks(
    route: Route,
    bumps: Sequence[tuple[UnitPut, PerPut]],
    greeks_of: Callable[[PerPut, PerPut, Floats], Floats],
    scales_of: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Return the flattened Greeks and their errors, from a route that has solved no level yet.

    `bumps` pairs each changed put with its step. `greeks_of` takes the slope and the curvature in
    the term's logarithm, and the slopes along the bumps. `scales_of` says what errors relate to.
    """
    others, steps = zip(*bumps, strict=True)
    levels: list[Floats] = []
    is_open: PerPut = True
    found: PerPut = np.nan
    while np.count_nonzero(is_open) and route.refine(is_open):
        _, slope, curvature = _in_the_term(route.put, route.jets[-1])
        values = route.revalue([route.put, *others])
        levels.append(greeks_of(slope, curvature, (values[1:] - values[0]) / steps))
        if len(levels) >= route.fewest:
            flat, errors = route.limit(levels)
            if route.is_near_boundary:
                errors = np.maximum(errors, np.abs(flat) / 4)
            found = np.where(is_open, [flat, errors], found)
            is_open = is_open & np.any(errors > GREEK_TOLERANCE * scales_of(flat), axis=0)
    return found[0], found[1]
