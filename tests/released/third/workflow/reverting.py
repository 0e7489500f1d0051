import numpy as np

from sparsebasket import Problem


def problem(spot=100.0, speed=2.0, dates=12):
    def step(time, later, states, shocks):
        kept = np.exp(-speed * (later - time))
        deviation = 0.3 * np.sqrt((1 - kept**2) / (2 * speed))
        return 100 * (states / 100) ** kept * np.exp(deviation * shocks)

    def pays(time, states):
        return np.maximum(100 - states[:, 0], 0)

    times = np.linspace(0, 1, dates + 1)
    return Problem(start=[spot], times=times, step=step, pays=pays, shocks=1, rate=0.05)
