"""What the noise of the batches does not tell of an interval, and the warnings that say so."""

from typing import NamedTuple

import numpy as np

from sparsebasket.methods.primal_dual.interval import Run
from sparsebasket.methods.primal_dual.problems.simulation import ProblemSimulation
from sparsebasket.methods.primal_dual.problems.tails import Tails
from sparsebasket.methods.primal_dual.simulation import Simulation
from sparsebasket.model.option import Option
from sparsebasket.model.problem import Decide, Subject
from sparsebasket.numerics.arrays import Floats

# What is not reached may be this part of the half-width. Ordinary problems gave up to 0.15.
_NEGLIGIBLE = 0.25
# The estimate of what was not reached is rough, and is low by 1.8 for a power tail of index 1.1.
_MARGIN = 2.0

_ADVICE = (
    "Cap the payoff, take out a part whose mean you know, or shift the shocks towards the tail and "
    "weight the payoff to match"
)


class Doubts(NamedTuple):
    widening: float = 0.0  # of each end of an interval, for a heavy tail
    warnings: tuple[str, ...] = ()  # these hold however wide the interval is

    def widened(self, ends: Floats) -> Floats:
        return ends + self.widening * np.array([-1, 1])


def doubts_of(
    simulation: Simulation, run: Run, policy: Decide | None, generator: np.random.Generator
) -> Doubts:
    """Look for a heavy tail, and for chance that no path has shown."""
    widening = run.for_skewness
    # An option's payoff is known to hide nothing.
    if not isinstance(simulation, ProblemSimulation) or isinstance(simulation.subject, Option):
        return Doubts(widening)
    if not simulation.problem.shocks:
        return Doubts()

    tails = Tails(simulation, policy, generator)
    radius = min(np.ptp(ends) for ends, _ in run.intervals) / 2
    if (unreached := tails.unreached(run.batch, len(run.samples))) > _NEGLIGIBLE * radius:
        widening += _MARGIN * unreached
    low, high = run.holding
    # A value outside the interval shows that the samples, which reach further, saw other values.
    sure = [each for each in tails.sure_values() if low <= each <= high]
    if sure and (low == high or tails.is_random()):
        return Doubts(widening, (_all_alike(sure[0], run),))
    return Doubts(widening)


def why_too_wide(
    subject: Subject, tolerance: float, finding: str, error: float, allowed: float, widening: float
) -> tuple[str, ...]:
    """Return the warnings for an error above the one allowed. `widening` is a part of the error."""
    warnings = []
    if error - widening > allowed:
        text = f"the work budget ran out before the tolerance {tolerance:g} was met"
        text += f": {finding}{error:.2g}"
        if not isinstance(subject, Option):
            wanted = (
                "better `features`" if subject.features else "`features` for the fit to look at"
            )
            text += "" if widening else ". It still holds"
            text += f". To narrow it, give the problem {wanted}"
        warnings.append(text)
    if widening and error > allowed:
        cause = "the payoff has a heavy tail, with weight where few draws or none reach"
        advice = "Use a grid method if one applies" if isinstance(subject, Option) else _ADVICE
        warnings.append(
            f"{cause}: {finding}{error:.2g}, and the value may be further off still. {advice}"
        )
    return tuple(warnings)


def _all_alike(value: float, run: Run) -> str:
    finding = f"all paths, or next to all, gave the same value, {value:.6g}"
    if not run.holding.any():
        finding = "no path reached a payoff"
    return (
        f"{finding}, although the problem is random. An event that is rarer than about 1 in "
        f"{run.draws['paths']:,} may have been missed. If one matters, make it likelier in `step`, "
        "and weight the payoff to match"
    )
