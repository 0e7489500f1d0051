"""The fitted value of holding on, as the basis of an exercise policy."""

import numpy as np
from scipy.special import ndtr, ndtri

from sparsebasket.methods.primal_dual import effort
from sparsebasket.methods.primal_dual.interval import Bounder
from sparsebasket.methods.primal_dual.method import simulation_of
from sparsebasket.methods.primal_dual.simulation import Simulation
from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import MAXIMUM
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.problem import Subject, check_functions
from sparsebasket.model.valuation import no_progress
from sparsebasket.numerics.arrays import Booleans, Floats
from sparsebasket.numerics.threads import serial_blas

# An option's policy is asked about spots far from today's, so its fit starts this part of the
# option's life early. The tolerance still holds, since the pilot judges the fit.
_HEAD_START = 0.25
# The fit has seen few states beyond this many standard deviations.
_REACH = 4.0
# Today has no fit, so its value is the mean over these successors, the same for every state.
_SUCCESSORS = 2048


class FittedHolding(HoldingValue):
    def __init__(self, subject: Subject, tolerance: float, seed: int) -> None:
        generator = np.random.default_rng(seed)
        self._subject = subject
        check_functions(subject)
        with serial_blas():
            self._simulation: Simulation = simulation_of(subject, generator, _HEAD_START)
            budget = effort.budget_seconds(subject, tolerance)
            if self._simulation.last:
                Bounder(self._simulation, tolerance, budget, generator, no_progress).fit()

    def __call__(self, time: float, states: Floats) -> Floats:
        k, option = int(np.searchsorted(self._simulation.times, time)), self._subject
        if not isinstance(option, Option):
            return self._fitted(k, states)
        # The time value is the worth beyond that of the next date's forwards. Outside the fit's
        # reach it stays as it is at the edge, times any common factor that brought the spots there.
        market, later = option.market, self._simulation.times[k + 1]
        age = time + _HEAD_START * option.maturity
        deviations = np.sqrt(
            market.covariance(0, option.maturity).diagonal() * age / option.maturity
        )
        centre = option.spot * np.exp(market.drift(0, time))
        low, high = centre * np.exp(np.outer([-_REACH, _REACH], deviations))
        if market.cash_dividends:
            low *= 0
        scales, kind = np.ones(len(states)), option.kind
        if kind.side > 0 and kind.is_convex and len(option.terms.signs) > 1:
            scales = np.maximum((states / high).max(axis=1), 1)
        if kind.aggregate == MAXIMUM:  # the leader of many assets is seldom low
            lowest = centre * np.exp(deviations * ndtri(ndtr(-_REACH) ** (1 / option.assets)))
            scales *= np.clip((states / lowest).max(axis=1), 1e-9, 1)
        edge = np.clip(states / scales[:, None], low, high)
        growth = np.exp(market.drift(time, later) + market.covariance(time, later).diagonal() / 2)
        forward, at_edge = (
            option.pays(each * growth) * market.discount(time, later) for each in (states, edge)
        )
        # Under a rate curve the simulation may count in other money, as `problem_of` explains.
        fitted = self._fitted(k, edge) * self._simulation.discounts[k] / market.discount(0, time)
        return np.maximum(forward + scales * (fitted - at_edge), 0)

    def stops(self, time: float, states: Floats, payoffs: Floats) -> Booleans:
        """Hold on where the two are equal, as they are where neither is worth anything."""
        return payoffs > self(time, states)

    def _fitted(self, k: int, states: Floats) -> Floats:
        simulation, own = self._simulation, self._simulation.states_of(states)
        if k:
            return simulation.unit * simulation.at(k, own)[1].astype(float)
        distinct, places = np.unique(own, axis=0, return_inverse=True)
        same = np.random.default_rng(0)
        means = simulation.expected(0, distinct, _SUCCESSORS, _SUCCESSORS, same)
        return simulation.unit * means[places.ravel()]
