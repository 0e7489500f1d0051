"""The value of any policy, and its loss against the best one, each with a 95% interval."""

import threading

import numpy as np

from sparsebasket.methods.primal_dual import effort
from sparsebasket.methods.primal_dual.doubts import doubts_of
from sparsebasket.methods.primal_dual.interval import Bounder
from sparsebasket.methods.primal_dual.method import simulation_of
from sparsebasket.model.policy import Score
from sparsebasket.model.problem import (
    Decide,
    Subject,
    check_functions,
    decisions,
    must_stop_today,
    payoff_today,
)
from sparsebasket.model.valuation import no_progress
from sparsebasket.numerics.arrays import Booleans, Floats
from sparsebasket.numerics.threads import serial_blas

# This sets the paths apart from those of any code that was given the same seed.
_STREAM = 0x5C02E


def score_policy(subject: Subject, policy: Decide, tolerance: float, seed: int) -> Score:
    check_functions(subject)
    if must_stop_today(subject):
        payoff = payoff_today(subject)
        return Score(payoff, [payoff, payoff], 0.0, [0.0, 0.0], [])
    lock, generator = threading.Lock(), np.random.default_rng([seed, _STREAM])

    def on_a_copy(time: float, states: Floats) -> Booleans:
        return policy(time, states.copy())

    def decide(time: float, states: Floats) -> Booleans:
        with lock:  # a user's policy need not be safe for threads
            return decisions(on_a_copy, "policy", time, states).copy()

    with serial_blas():
        simulation = simulation_of(subject, generator)
        if simulation.last > 1:  # a faulty policy is found before the long run
            walk, rows = simulation.walk(7, generator, True), np.arange(7)
            states = walk.advance(0, np.tile(simulation.start, (7, 1)), rows)
            if (is_live := simulation.at(1, states)[1] > -np.inf).any():
                decide(float(simulation.times[1]), walk.shown(states, rows)[is_live])
        budget = effort.budget_seconds(subject, tolerance)
        run = Bounder(simulation, tolerance, budget, generator, no_progress, decide).run()
        doubts = doubts_of(simulation, run, decide, generator)
    value, loss = (doubts.widened(ends) for ends, _ in run.intervals)
    # If it is in doubt whether the best policy stops today, that choice bounds the loss as well.
    loss = np.maximum(loss, np.maximum(payoff_today(subject) - value[::-1], 0))
    error, allowed = max(np.ptp(value), np.ptp(loss)) / 2, run.allowed_width / 2
    finding = "an interval is wider, at ±"
    return Score(
        value=float(value.mean()),
        interval=value.tolist(),
        loss=float(loss.mean()),
        loss_interval=loss.tolist(),
        warnings=list(doubts.all_warnings(subject, tolerance, finding, error, allowed)),
        draws=run.draws,
    )
