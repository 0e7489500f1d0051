import numpy as np

from sparsebasket import Problem


def problem(spot=100.0, barrier=75.0):
    """This put pays nothing once the spot is under the barrier on a date."""

    def step(time, later, states, shocks):
        return states * np.exp(0.03 * (later - time) + 0.2 * np.sqrt(later - time) * shocks)

    def ends(time, states):
        return states[:, 0] < barrier

    def pays(time, states):
        return np.where(ends(time, states), 0, np.maximum(100 - states[:, 0], 0))

    def features(time, states):
        return np.log(states / barrier)

    return Problem(
        start=[spot],
        times=[0, 0.5, 1],
        step=step,
        pays=pays,
        shocks=1,
        rate=0.05,
        ends=ends,
        features=features,
    )
