"""A 95% interval of the width asked for, at the least work.

A pilot fixes the number of batches, and is then thrown away: stopping once the interval looks
narrow would make it miss more often than it says.
"""

from functools import partial
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from sparsebasket.methods.primal_dual.bounds import Batch, bounds
from sparsebasket.methods.primal_dual.effort import point_seconds, step_seconds
from sparsebasket.methods.primal_dual.process import Process
from sparsebasket.methods.primal_dual.value_function import FitSize, ValueFunction
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Progress, price_scale
from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.threads import in_parallel


class Grade(NamedTuple):
    fit: FitSize
    batch: Batch


GRADES = (
    Grade(FitSize(4096, 64, 12, 4), Batch(96, 256, 1024)),
    Grade(FitSize(12288, 256, 16, 8), Batch(256, 512, 4096)),
    Grade(FitSize(32768, 512, 24, 10), Batch(256, 2048, 8192)),
)
_PILOT_BATCHES, _FEWEST_BATCHES, _AT_A_TIME = 8, 24, 64
# A long run repays a second pilot, of this part of its length.
_SECOND_PILOT = 1 / 8
# Above Student's 0.975, since the batches' means are skewed: rare moves carry much of their noise.
_QUANTILE = 0.9875
# Relative to the price: single precision's rounding, and what no sample reaches.
_UNSEEN = 5e-6


class Bounder:
    """For the value of holding on today. `values` is the fit that it ends with."""

    def __init__(
        self,
        option: Option,
        tolerance: float,
        budget: float,
        generator: np.random.Generator,
        progress: Progress,
    ) -> None:
        self._option, self._tolerance, self._budget = option, tolerance, budget
        self._generator, self._progress = generator, progress
        self._spent, self._planned = 0.0, budget
        self.values = ValueFunction(Process(option, generator))
        self.size = {"paths": 0, "work": 0}  # work counts the states and successors valued

    def interval(self) -> tuple[float, float]:
        grades = list(
            GRADES[-1:] if self._option.contract.dates == 1 else GRADES
        )  # one date needs no fit
        while True:
            grade, *grades = grades
            self._fit(grade.fit)
            samples = self._sample(grade.batch, _PILOT_BATCHES)
            count, is_hopeful = self._batches_for(samples)
            if not grades:
                break
            # A better fit narrows the gap and the noise, if it costs less than it saves.
            refit = self._fit_seconds(grades[0].fit)
            refit += (_PILOT_BATCHES + _FEWEST_BATCHES) * self._seconds(grades[0].batch)
            is_cheaper = not is_hopeful or 2 * refit < count * self._seconds(grade.batch)
            if not is_cheaper or self._spent + refit > self._budget:
                break
        longer = int(_SECOND_PILOT * min(count, self._affordable(grade.batch)))
        if longer > _PILOT_BATCHES:
            samples = np.vstack([samples, self._sample(grade.batch, longer)])
            count, is_hopeful = self._batches_for(samples)
        while True:  # a run that the pilot misjudged is the pilot of another
            count = max(min(count, self._affordable(grade.batch)), _FEWEST_BATCHES)
            self._planned = self._spent + count * self._seconds(grade.batch)
            samples = self._sample(grade.batch, count)
            low, high = self._ends(samples)
            count, is_hopeful = self._batches_for(samples)
            can_better = is_hopeful and self._affordable(grade.batch) > len(samples)
            if high - low <= self._allowed_width(samples) or not can_better:
                return low, high

    def _affordable(self, batch: Batch) -> int:
        return int((self._budget - self._spent) / self._seconds(batch))

    def _ends(self, samples: Floats) -> tuple[float, float]:
        margins = (
            stdtrit(len(samples) - 1, _QUANTILE) * samples.std(axis=0, ddof=1) / sqrt(len(samples))
        )
        unseen = _UNSEEN * price_scale(samples.mean(), 100 * self._option.notional)
        margins += min(unseen, self._allowed_width(samples) / 20)
        low, high = samples.mean(axis=0) + margins * [-1, 1]
        return float(low), float(high)

    def _allowed_width(self, samples: Floats) -> float:
        price = max(samples.mean(), self._option.value_today[0])
        return 2 * self._tolerance * price_scale(price, self._option.notional)

    def _batches_for(self, samples: Floats) -> tuple[int, bool]:
        """And whether the gap leaves room. If not, the noise need only be small beside the gap."""
        (lower, upper), allowed = samples.mean(axis=0), self._allowed_width(samples)
        slack = max(self._option.value_today[0] - lower, 0)  # the payoff cuts off the low end
        room = allowed + slack - (upper - lower)
        is_hopeful = bool(room > allowed / 4)
        # The fewer the samples, the further their spread may be from the true one.
        spread = samples.std(axis=0, ddof=1).sum() * (1 + 1 / sqrt(len(samples)))
        noise = room if is_hopeful else upper - lower
        return ceil((ndtri(_QUANTILE) * spread / noise) ** 2) + 2, is_hopeful

    def _fit(self, size: FitSize) -> None:
        dates = max(self._option.contract.dates - 1, 1)
        each_date = partial(self._spend, self._fit_seconds(size) / dates)
        # Close dates differ little, so each fit starts close to its end.
        self.values.fit(
            size._replace(steps=ceil(size.steps * min(1, 4 / sqrt(dates)))),
            self._generator,
            each_date,
        )
        self.size["work"] += (self._option.contract.dates - 1) * size.states * (1 + size.successors)

    def _sample(self, batch: Batch, count: int) -> Floats:
        samples: list[tuple[float, float]] = []
        while len(samples) < count:
            streams = self._generator.spawn(min(count - len(samples), _AT_A_TIME))
            samples += in_parallel(partial(bounds, self.values, batch), streams)
            self._spend(len(streams) * self._seconds(batch))
        self.size["paths"] += count * batch.paths
        self.size["work"] += count * self._points(batch)
        return self._option.notional * np.array(samples)

    def _spend(self, seconds: float) -> None:
        self._spent += seconds
        self._progress(min(self._spent / self._planned, 1))

    def _points(self, batch: Batch) -> int:
        return batch.pool + (self._option.contract.dates - 1) * batch.paths * (1 + batch.successors)

    def _seconds(self, batch: Batch) -> float:
        drawing = self._option.contract.dates * (5e-4 + batch.pool * step_seconds(self._option) / 2)
        return self._points(batch) * point_seconds(self._option) + drawing

    def _fit_seconds(self, size: FitSize) -> float:
        targets = size.successors * point_seconds(self._option) + 2 * step_seconds(self._option)
        return (
            (self._option.contract.dates - 1)
            * size.states
            * (targets + 1e-8 * size.steps * size.units**2)
        )
