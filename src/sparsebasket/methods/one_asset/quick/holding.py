"""This module gives the holding value and the boundary of an option on one lognormal quantity."""

from math import exp, isfinite, log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from sparsebasket.methods.one_asset.quick import differences
from sparsebasket.methods.one_asset.quick import differences_kernel as kernel
from sparsebasket.methods.one_asset.quick.boundary import Boundary
from sparsebasket.methods.one_asset.quick.unit_put import UnitPut
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.numerics.arrays import Booleans, Floats

# One level of finite differences, with about 100 cells to a standard deviation, gives the values
# to 1e-5 of the strike. The boundary's equation does better with the nodes of this many levels.
_SPLIT, _LEVELS = 24, 4
# The values bend where dividends can take a price to 0, or where the yield starts to outweigh the
# interest. The grid follows that down to this far under the strike's x.
_DEEPEST = 5.0
# Prices of 0 and of infinity stand at this x, which a double can still take the exponential of.
_FARTHEST = 300.0
# A call is exercised for a dividend only in the last instant, which no caller could name. So this
# part of the life counts as that instant, at a loss of the interest over that time.
_JUST_BEFORE = 1e-5
_KEPT_TIMES = 512

# These are the ends of the stretches of x in which an American put is exercised.
Stretches = list[tuple[float, float]]


class _Slice(NamedTuple):
    """A slice holds a unit put's values on a grid at one time."""

    xs: Floats
    nodal: Floats

    def values(self, xs: Floats) -> Floats:
        """Interpolate. Above the grid the put is worthless, and below it linear in the price."""
        inside = CubicSpline(self.xs, self.nodal)(np.clip(xs, self.xs[0], self.xs[-1]))
        slope = (self.nodal[1] - self.nodal[0]) / (exp(self.xs[1]) - exp(self.xs[0]))
        below = np.exp(np.minimum(xs, self.xs[0])) - exp(self.xs[0])
        return np.maximum(inside + slope * below, 0) * (xs <= self.xs[-1])


class OneAssetHolding(HoldingValue):
    """A Bermudan option is solved once. An American one is solved back to each time asked for."""

    def __init__(self, option: Option) -> None:
        self._put, self._strike = UnitPut.of(option), abs(option.strike)
        self._market = option.market
        coefficients, exponents = option.kind.terms(option.weights)
        self._held = np.flatnonzero(exponents[0])
        self._exponents = exponents[0, self._held]
        self._offset = log(abs(coefficients[0])) - log(self._strike)
        self._slices = {} if self._put.dates is None else _slices(self._put, every_period=True)
        self._solved: dict[float, tuple[Boundary | _Slice, Stretches]] = {}

    def __call__(self, time: float, states: Floats) -> Floats:
        xs = self._xs(states)
        if self._put.dates is None:
            values = np.maximum(self._american(time)[0].values(xs), -np.expm1(xs))
        else:
            values = self._slices[time].values(xs)
        return self._strike * values * (np.exp(-xs) if self._put.is_call else 1)

    def stops(self, time: float, states: Floats, payoffs: Floats) -> Booleans:
        """Tell where to stop. An American value equals the payoff there, so ties would not tell."""
        if self._put.dates is not None:
            return (payoffs > 0) & super().stops(time, states, payoffs)
        xs, found = self._xs(states), np.zeros(len(states), dtype=bool)
        for paid in self._put.cash if self._put.is_call else ():
            if 0 < paid - time <= _JUST_BEFORE * self._put.maturity:
                after = self._market.pay_dividends(paid, states)
                found = payoffs > (self(paid, after) if paid < self._put.maturity else 0)
        for low, high in self._american(time)[1]:
            found |= (low <= xs) & (xs <= high)
        return found

    def _xs(self, states: Floats) -> Floats:
        logarithms = np.log(np.maximum(states[:, self._held], np.finfo(float).tiny))
        xs = np.clip(logarithms @ self._exponents + self._offset, -_FARTHEST, _FARTHEST)
        return -xs if self._put.is_call else xs

    def _american(self, time: float) -> tuple[Boundary | _Slice, Stretches]:
        if time not in self._solved:
            if len(self._solved) >= _KEPT_TIMES:
                self._solved.clear()
            self._solved[time] = _solve(self._put.after(time))
        return self._solved[time]


def _solve(put: UnitPut) -> tuple[Boundary | _Slice, Stretches]:
    if put.has_one_boundary:
        boundary = Boundary(put)
        for _ in range(_LEVELS):
            boundary.refine()
        if isfinite(boundary.jets[-1][0]):
            return boundary, [(-np.inf, float(boundary.today))]
    found = _slices(put, every_period=False)[put.start]
    return found, _stretches(put, found)


def _slices(put: UnitPut, every_period: bool) -> dict[float, _Slice]:
    """Return the values at the put's start, and perhaps at each later period's, by time."""
    total = put.total()
    spread = sqrt(total.variance)
    drift = max(abs(each.drift) for each in put.pieces) * (put.maturity - put.start)
    reach = differences.REACH * max(spread, differences.LEAST_SPREAD) + drift
    ratios = [q / r for _, r, q, _ in put.pieces if r * q > 0]
    below = reach + (_DEEPEST if put.cash else min(log(max([1, *ratios])), _DEEPEST))
    above = reach + log(1 + sum(put.cash.values()) * exp(reach) ** (not put.is_call))
    put = put._replace(x=-below)
    meshes = differences.meshes(put, below + above, least=spread)
    periods = differences.table(put, meshes)
    values = differences.solve(put, periods, _SPLIT, len(meshes) + 1 if every_period else 2)

    found, starts = {}, [put.start, *(mesh.end for mesh in meshes[:-1] if every_period)]
    for start, mesh, period, row in zip(starts, meshes, periods, values, strict=False):
        lowest = period[kernel.LOWEST] - period[kernel.DRIFT] * period[kernel.DURATION]
        xs = lowest + np.arange(mesh.cells * _SPLIT + 1) * (mesh.spacing / _SPLIT)
        first = np.searchsorted(xs, -below)  # the nodes further down feel the grid's edge
        found[start] = _Slice(xs[first:], row[first : len(xs)])
    return found


def _stretches(put: UnitPut, found: _Slice) -> Stretches:
    """Find the runs of nodes that are exercised, and place each end between the nodes."""
    xs, spacing = found.xs, found.xs[1] - found.xs[0]
    gaps = found.nodal + np.expm1(np.minimum(xs, 1))
    _, rate, dividend, _ = put.pieces[0]
    is_exercised = (gaps <= differences.TOUCHING) & (xs < 0)
    is_exercised &= rate > dividend * np.exp(np.minimum(xs, 0))

    def end(node: int, side: int) -> float:
        if not 0 <= node + 2 * side < len(xs):
            return side * np.inf
        slope, curvature = differences.parabola(gaps[node + side], gaps[node + 2 * side])
        return xs[node] - side * spacing * np.clip(slope / max(curvature, 1e-300), -1, 0.5)

    runs = np.flatnonzero(np.diff(is_exercised, prepend=False, append=False)).reshape(-1, 2)
    return [(end(first, -1), min(end(last - 1, 1), 0)) for first, last in runs]
