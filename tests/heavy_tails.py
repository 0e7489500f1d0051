"""Seeded stopping problems whose exact value lies partly where a simulation seldom looks.

Stopping pays 1, a call on a Brownian motion, and a multiple of a heavy-tailed martingale that
starts at 1. Either the last date alone pays that multiple, which is then positive, or every date
does. So it is best to hold on to the end, and the value is a sum of three means.
"""

import numpy as np
from scipy.special import log_ndtr

from sparsebasket import Problem

KINDS = ("lognormal tail", "power tail", "tail over many shocks", "stake")


class HeavyTailed:
    money = 1.0

    def __init__(self, seed, kind=None):
        self.kind = kind = kind or KINDS[seed % len(KINDS)]
        draw = np.random.default_rng(seed)
        self.dates = draw.integers(10, 25) if kind == "stake" else draw.choice([1, 2, 4, 8])
        self.heavy_date, self.side = draw.integers(self.dates), draw.choice([-1, 1])
        self.heavy_shocks = draw.integers(2, 9) if kind == "tail over many shocks" else 1
        self.deviation, self.index = draw.uniform(2.5, 7), draw.uniform(1.05, 2.5)
        self.volatility = draw.choice([0, 0.3])
        self.is_paid_late = kind == "stake" or draw.integers(2)
        self.size = 10 ** draw.uniform(-2.5, 0.5)
        if not self.is_paid_late:
            self.size *= draw.choice([-1, 1])

    def growth(self, time, shocks):
        """Return the logarithm of the martingale's factor for one step."""
        if self.kind == "stake":
            return np.where(self.side * shocks[:, 0] > 0, np.log(2), -1e3)
        if self.kind == "tail over many shocks":
            deviation = self.deviation / np.sqrt(self.dates * self.heavy_shocks)
            return (deviation * shocks - deviation**2 / 2).sum(axis=1)
        if time != self.heavy_date:
            return 0
        if self.kind == "lognormal tail":
            return self.side * self.deviation * shocks[:, 0] - self.deviation**2 / 2
        return np.log1p(-1 / self.index) - log_ndtr(self.side * shocks[:, 0]) / self.index

    def step(self, time, later, states, shocks):
        walk = states[:, 0] + self.volatility / np.sqrt(self.dates) * shocks[:, 0]
        return np.column_stack([walk, states[:, 1] + self.growth(time, shocks[:, 1:])])

    def pays(self, time, states):
        ordinary = 1 + np.maximum(states[:, 0], 0)
        if self.is_paid_late and time < self.dates:
            return ordinary
        return ordinary + self.size * np.exp(states[:, 1])

    @property
    def problem(self):
        times = 1 + np.arange(self.dates)
        return Problem([0, 0], times, self.step, self.pays, 1 + self.heavy_shocks)

    def value(self):
        return 1 + self.volatility / np.sqrt(2 * np.pi) + self.size
