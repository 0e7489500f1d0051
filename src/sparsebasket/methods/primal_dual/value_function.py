"""The fitted value of the option at each date. The bounds hold whatever its quality."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from sparsebasket.methods.primal_dual import kernel
from sparsebasket.methods.primal_dual.features import Features
from sparsebasket.methods.primal_dual.network import Fitter, Network
from sparsebasket.methods.primal_dual.process import Process
from sparsebasket.numerics.arrays import Floats, Singles
from sparsebasket.numerics.lanes import TILE
from sparsebasket.numerics.threads import in_parallel

# The fit's states come in chunks, each with its own pool of successors.
_CHUNK, _POOL = 1024, 1024


class FitSize(NamedTuple):
    states: int
    successors: int
    units: int
    steps: int  # of the least squares at each date; the first fit has four times as many


class ValueFunction:
    """In notionals, and in the money of their own date."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self._features = Features(process)
        self._recipe = lru_cache(maxsize=128)(self._features.recipe)
        self.networks: dict[int, Network] = {}

    def at(self, k: int, states: Singles) -> tuple[Singles, Singles]:
        """The payoff and the fitted continuation value."""
        rows = self._seen(k, states)
        return rows[kernel.PAYOFF], rows[kernel.HELD]

    def expected(
        self, k: int, states: Singles, count: int, pool: int, generator: np.random.Generator
    ) -> Floats:
        """The next date's value, discounted and averaged without bias over `count` successors.

        The states share a `pool` of them, so that their errors cancel rather than add up.
        """
        moves, discounts = self.process.successors(k, pool, generator), self.process.discounts
        _, totals = self._run(k + 1, states, moves, pool // count, kept=1)
        return totals.sum(axis=1, dtype=float) * (discounts[k + 1] / discounts[k] / count)

    def _seen(self, k: int, states: Singles) -> Singles:
        """The kernel's rows by state. To fill the lanes, the states stand as moves from 0."""
        moves = np.concatenate([states, states[np.zeros(-len(states) % TILE, dtype=int)]])
        seen, _ = self._run(k, np.zeros_like(states[:1]), moves, 1, kept=len(moves) // TILE)
        return seen.transpose(1, 0, 2).reshape(-1, len(moves))[:, : len(states)]

    def _run(
        self, k: int, states: Singles, moves: Singles, groups: int, kept: int
    ) -> tuple[Singles, Singles]:
        recipe, coefficients, count = self._recipe(k)
        nothing = Network(np.zeros((1, count), np.float32), np.zeros(0, np.float32))
        seen = np.empty((kept, kernel.FEATURES + count, TILE), dtype=np.float32)
        totals = np.zeros((len(states), TILE), dtype=np.float32)
        rows = self._features.of_states(recipe, coefficients, states)
        work = np.empty((1 + len(recipe.tables), recipe.terms, TILE), dtype=np.float32)
        rows, moves = np.ascontiguousarray(rows), np.ascontiguousarray(moves)
        kernel.value(
            recipe, rows, moves, groups, *self.networks.get(k, nothing), seen, totals, work
        )
        return seen, totals

    def fit(self, size: FitSize, generator: np.random.Generator, done: Callable[[], None]) -> None:
        """Backwards, on states from a Brownian bridge, so that no path is stored."""
        process, fitter = self.process, Fitter(size.units, generator)
        # The paths start a little early, and some spread further, so that the fit covers the tails.
        ages = process.times + process.steps[0] / 4
        widths = generator.uniform(0.9, 1.25, (size.states, 1)).astype(np.float32)
        noises = [np.zeros((_CHUNK, 1), dtype=np.float32)] * (size.states // _CHUNK)
        streams = generator.spawn(len(noises))

        def sample(k: int, n: int) -> tuple[Singles, Singles, Singles]:
            kept = float(ages[k] / ages[k + 1]) * (k + 1 < process.last)
            fresh = float(np.sqrt(ages[k] * (1 - kept))) * process.noise(_CHUNK, streams[n])
            noises[n] = kept * noises[n] + fresh
            centre = (process.start + process.drift * process.times[k]).astype(np.float32)
            states = centre + widths[n * _CHUNK : (n + 1) * _CHUNK] * noises[n]
            rows = self._seen(k, states)
            payoff, scale, features = (
                rows[kernel.PAYOFF],
                rows[kernel.SCALE],
                rows[kernel.FEATURES :],
            )
            targets = self.expected(k, states, size.successors, _POOL, streams[n]).astype(
                np.float32
            )
            # Where exercise is clearly better, the continuation value need only stay lower.
            weights = np.where(payoff > 1.05 * targets, np.float32(0.4), np.float32(1))
            return features, targets / scale, weights * np.minimum(scale, 4 * np.median(scale))

        for k in range(process.last - 1, 0, -1):
            parts = zip(*in_parallel(partial(sample, k), range(len(noises))), strict=True)
            features, targets, weights = (np.concatenate(each, axis=-1) for each in parts)
            steps = size.steps * (4 if k == process.last - 1 else 1)
            self.networks[k] = fitter.fit(features, targets, weights.astype(np.float32), steps)
            done()
