"""95% intervals of the width asked for, at the least work.

A pilot fixes the number of batches, and is then thrown away. Stopping as soon as an interval looks
narrow would make the interval miss more often than it says.
"""

from collections.abc import Sequence
from functools import partial
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from sparsebasket.methods.primal_dual import effort
from sparsebasket.methods.primal_dual.bounds import bounds
from sparsebasket.methods.primal_dual.simulation import Batch, FitSize, Simulation
from sparsebasket.model.problem import Decide, payoff_today
from sparsebasket.model.valuation import Progress, price_scale
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.threads import in_parallel


class Bracket(NamedTuple):
    """A bracket holds a quantity between two means, unless the quantity is at a known floor."""

    samples: Floats  # by batch, of the lower and the upper mean
    floor: float


class Run(NamedTuple):
    """A run is the batches that a result rests on, without the pilots."""

    batch: Batch
    samples: Floats  # a row is what `bounds` returns
    intervals: list[tuple[Floats, float]]  # each bracket's two ends, and its floor
    holding: Floats  # the interval for the value of holding on today
    allowed_width: float
    for_skewness: float  # what each end must move out by, if a few batches stand far out
    draws: dict[str, int]  # as `Result.draws`

    @property
    def width(self) -> float:
        """This is the width of the widest interval, once its floor has raised it."""
        return float(max(np.ptp(np.maximum(*each)) for each in self.intervals))


_PILOT_BATCHES, _FEWEST_BATCHES, _AT_A_TIME = 8, 24, 64
# A policy's gain needs no successors, and is most of a bad policy's noise. So this many times the
# paths follow the policy.
_POLICY_PATHS = (16, 128)
# A thin batch has this many times fewer paths. It is three times as fast for a Heston put whose
# variance lingers near zero. Telling that takes long pilots, which are a tenth of a very long run.
_THINNER, _LONG_PILOT, _VERY_LONG = 4, 32, 480
# A long run repays a second pilot, of this part of its length.
_SECOND_PILOT = 1 / 8
# A run that came out too wide shows heavy tails. The next has this margin, lest it fail again.
_RERUN = 1.3
# This is above Student's 0.975, since rare moves skew the batches' means.
_QUANTILE = 0.9875
# Each end is widened by this part of the price, for single precision and what no sample reaches.
_UNSEEN = 5e-6
# From this skewness of their mean up, the batches have a heavy tail. It is 1 if one batch makes all
# the noise. Normal batches give about ±0.1, and 240 ordinary problems gave up to 0.43.
_SKEWED = 0.5


class Bounder:
    """A bounder fits a simulation and samples it, until its intervals meet the tolerance.

    Without a policy, the interval is for the value of holding on today. With one, the intervals are
    for the policy's value and for its loss.
    """

    def __init__(
        self,
        simulation: Simulation,
        tolerance: float,
        budget: float,
        generator: np.random.Generator,
        progress: Progress,
        policy: Decide | None = None,
    ) -> None:
        self._simulation, self._subject, self._policy = simulation, simulation.subject, policy
        self._tolerance, self._budget = tolerance, budget
        self._generator, self._progress = generator, progress
        # With one date there is nothing to fit, and the largest batch is the most even.
        self._grades = list(simulation.grades[-1:] if simulation.last == 1 else simulation.grades)
        self._today = payoff_today(self._subject)
        self._spent, self._planned = 0.0, budget
        self.size = {"paths": 0, "work": 0}  # work counts the states and successors valued

    def fit(self) -> tuple[Batch, Floats]:
        """Fit at the grade that pays, and return that grade's batch with its pilot."""
        while True:
            grade = self._grades.pop(0)
            self._fit(grade.fit)
            seconds, batch, pilot = self._cheapest(grade.batches)
            if not self._is_refit_cheaper(seconds):
                return batch, pilot

    def _is_refit_cheaper(self, seconds: float) -> bool:
        """A better fit narrows the gap and the noise. Tell whether it costs less than it saves."""
        if not self._grades:
            return False
        size, batches = self._grades[0]
        refit = self._fit_seconds(size) + self._least_seconds(batches[0])
        return 2 * refit < seconds and self._spent + refit <= self._budget

    def _cheapest(
        self, batches: Sequence[Batch], pilot_batches: int = _PILOT_BATCHES
    ) -> tuple[float, Batch, Floats]:
        """Return the seconds that the tolerance would take, with the best batch and its pilot."""
        tried: list[tuple[float, Batch, Floats]] = []
        for batch in batches:
            least = self._least_seconds(batch)
            if tried and (tried[0][0] <= least or self._spent + least > self._budget):
                break
            pilot = self._sample(batch, pilot_batches)
            count, is_hopeful = self._batches_for(pilot)
            tried.append((count * self._seconds(batch) if is_hopeful else np.inf, batch, pilot))
            tried.sort(key=lambda each: (each[0], -self._seconds(each[1])))
        return tried[0]

    def _least_seconds(self, batch: Batch) -> float:
        return (_PILOT_BATCHES + _FEWEST_BATCHES) * self._seconds(batch)

    def run(self) -> Run:
        """Return a fresh run that meets the tolerance, or the best that the budget allows."""
        batch, samples = self._thinned(*self.fit())
        if self._policy is not None:
            options = [batch._replace(followed=each * batch.paths) for each in _POLICY_PATHS]
            _, batch, samples = self._cheapest(options)
        count = self._batches_for(samples)[0]
        if (longer := int(_SECOND_PILOT * min(count, self._affordable(batch)))) > _PILOT_BATCHES:
            count = self._batches_for(np.vstack([samples, self._sample(batch, longer)]))[0]
        while True:  # a run that the pilot misjudged is the pilot of another
            count = max(min(count, self._affordable(batch)), _FEWEST_BATCHES)
            self._planned = self._spent + count * self._seconds(batch)
            samples = self._sample(batch, count)
            count, is_hopeful = self._batches_for(samples)
            can_better = is_hopeful and self._affordable(batch) > len(samples)
            run = self._run_of(batch, samples)
            if run.width <= run.allowed_width:
                return self._lengthened(run)
            count = ceil(_RERUN * count)
            seconds = count * self._seconds(batch) if is_hopeful else np.inf
            if self._policy is None and self._is_refit_cheaper(seconds):
                return self.run()
            if not can_better:
                return run

    def _thinned(self, batch: Batch, pilot: Floats) -> tuple[Batch, Floats]:
        """Let a problem's very long run try fewer paths, if they still use all the pool's shocks.

        That is cheaper where the noise is the pool's, and dearer where it is the paths' own.
        """
        thin, count = batch._replace(paths=batch.paths // _THINNER), self._batches_for(pilot)[0]
        is_long = min(count, self._affordable(batch)) >= _VERY_LONG
        uses_pool = thin.paths * thin.successors >= thin.pool and self._simulation.last > 1
        if is_long and uses_pool and not effort.is_compiled(self._subject):
            _, batch, pilot = self._cheapest([thin, batch], _LONG_PILOT)
        return batch, pilot

    def _lengthened(self, run: Run) -> Run:
        """Double a run that its skewness makes too wide. A fresh run would forget the outliers."""
        useless = self._simulation.useless_payoff
        while run.width and run.width + 2 * run.for_skewness > run.allowed_width:
            if self._affordable(run.batch) < len(run.samples):
                break
            more = self._sample(run.batch, len(run.samples))
            if useless != self._simulation.useless_payoff:  # as in `_sample`
                return self.run()
            run = self._run_of(run.batch, np.vstack([run.samples, more]))
        return run

    def _run_of(self, batch: Batch, samples: Floats) -> Run:
        allowed = self._allowed_width(samples)
        unseen = _UNSEEN * price_scale(abs(samples.mean()), 100 * self._subject.notional)
        unseen = min(unseen, allowed / 20)
        factor = stdtrit(len(samples) - 1, _QUANTILE) / sqrt(len(samples))

        def ends(pairs: Floats) -> Floats:
            return pairs.mean(axis=0) + (factor * _deviations(pairs) + unseen) * [-1, 1]

        intervals = [(ends(pairs), floor) for pairs, floor in self._brackets(samples)]
        # With one date, each successor is a whole path.
        paths = batch.paths if self._simulation.last > 1 else batch.pool
        draws = {"paths": len(samples) * paths, "per_step": len(samples) * batch.pool}
        holding = ends(samples[:, :2])
        return Run(batch, samples, intervals, holding, allowed, _for_skewness(samples), draws)

    def _allowed_width(self, samples: Floats) -> float:
        price = max(samples[:, :2].mean(), self._today)
        return 2 * self._tolerance * price_scale(abs(price), self._subject.notional)

    def _brackets(self, samples: Floats) -> list[Bracket]:
        if samples.shape[1] == 2:
            return [Bracket(samples, self._today)]
        holding, value = samples[:, :2], samples[:, 2:]
        least_loss = max(self._today - value.mean(), 0)
        return [Bracket(value.repeat(2, axis=1), -np.inf), Bracket(holding - value, least_loss)]

    def _batches_for(self, samples: Floats) -> tuple[int, bool]:
        """Return the batches needed, and whether the gaps leave room for the tolerance.

        Where a gap leaves no room, the noise need only be small beside that gap.
        """
        allowed, counts, are_hopeful = self._allowed_width(samples), [], []
        for pairs, floor in self._brackets(samples):
            lower, upper = pairs.mean(axis=0)
            room = allowed - (upper - max(lower, floor))
            are_hopeful.append(room > allowed / 4)
            # The fewer the samples, the further their spread may be from the true one.
            spread = _deviations(pairs).sum() * (1 + 1 / sqrt(len(samples)))
            noise = room if are_hopeful[-1] else upper - lower
            counts.append(ceil((ndtri(_QUANTILE) * spread / noise) ** 2) + 2 if noise else 0)
        return max(counts), all(are_hopeful)

    def _affordable(self, batch: Batch) -> int:
        return int((self._budget - self._spent) / self._seconds(batch))

    def _fit(self, size: FitSize) -> None:
        dates = max(self._simulation.last - 1, 1)
        each_date = partial(self._spend, self._fit_seconds(size) / dates)
        self._simulation.fit(size._replace(steps=self._steps(size)), self._generator, each_date)
        self.size["work"] += (self._simulation.last - 1) * size.states * (1 + size.successors)

    def _steps(self, size: FitSize) -> int:
        """Close dates differ little, so each fit starts close to its end and needs fewer steps."""
        return ceil(size.steps * min(1, 4 / sqrt(max(self._simulation.last - 1, 1))))

    def _sample(self, batch: Batch, count: int) -> Floats:
        samples: list[list[float]] = []
        useless = self._simulation.useless_payoff
        sample = partial(bounds, self._simulation, batch, useless, self._policy)
        while len(samples) < count:
            streams = self._generator.spawn(min(count - len(samples), _AT_A_TIME))
            samples += in_parallel(
                sample,
                streams,
                effort.gains_from_threads(self._subject, batch.paths * batch.successors),
            )
            self._spend(len(streams) * self._seconds(batch))
        self.size["paths"] += count * batch.paths
        self.size["work"] += count * self._points(batch)
        # A negative payoff that shows only now voids the upper bounds that were taken without it.
        is_sound = useless == self._simulation.useless_payoff
        return np.array(samples) if is_sound else self._sample(batch, count)

    def _spend(self, seconds: float) -> None:
        self._spent += seconds
        self._progress(min(self._spent / self._planned, 1))

    def _points(self, batch: Batch) -> int:
        return batch.pool + (self._simulation.last - 1) * batch.paths * (1 + batch.successors)

    def _seconds(self, batch: Batch) -> float:
        steps = batch.pool / 2 + batch.followed
        drawing = self._simulation.last * (5e-4 + steps * effort.step_seconds(self._subject))
        return self._points(batch) * effort.point_seconds(self._subject) + drawing

    def _fit_seconds(self, size: FitSize) -> float:
        subject = self._subject
        solving = effort.solving_seconds(subject) * self._steps(size) * size.units**2
        targets = size.successors * effort.point_seconds(subject) + 2 * effort.step_seconds(subject)
        return (self._simulation.last - 1) * size.states * (targets + solving)


def _deviations(pairs: Floats) -> Floats:
    """Return each column's standard deviation, for numbers whose squares may overflow."""
    return np.hypot.reduce(pairs - pairs.mean(axis=0), axis=0) / sqrt(len(pairs) - 1)


def _for_skewness(samples: Floats) -> float:
    """Return what Cornish and Fisher's expansion adds to a half-width, if the batches are skewed.

    For one outlier among equal batches, it gives the bound of Poisson's law for one event seen.
    """
    noises = _deviations(samples) / sqrt(len(samples))
    errors = (samples - samples.mean(axis=0)) / len(samples)
    skewness = np.abs(np.sum((errors / np.where(noises > 0, noises, 1)) ** 3, axis=0))
    quantile = stdtrit(len(samples) - 1, _QUANTILE)
    added = (2 * quantile**2 + 1) / 6 * skewness * noises
    return float(np.max(added * (skewness > _SKEWED)))
