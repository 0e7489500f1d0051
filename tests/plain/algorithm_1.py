"""This is Algorithm 1 as the paper states it, with Smolyak's formula on Lagrange polynomials."""

from itertools import product
from math import comb

import numpy as np

from tests.plain.full_grid import payoff


def cgl_points(level):
    return np.cos(np.pi * np.arange(2**level + 1) / 2**level) if level else np.zeros(1)


def lagrange(points, z):
    """Return the Lagrange polynomial of each point at each z, with a row for each z."""
    others = [np.delete(points, i) for i in range(len(points))]
    columns = [
        np.prod((z[:, None] - o) / (p - o), axis=1) for p, o in zip(points, others, strict=True)
    ]
    return np.column_stack(columns)


def smolyak(dimension, level):
    """Return the inner nodes, and a function that gives the interpolation matrix at any z."""
    number, terms = {}, []
    for levels in product(range(level + 1), repeat=dimension):
        if 0 <= (gap := level - sum(levels)) < dimension:
            for places in product(*(range(len(cgl_points(c))) for c in levels)):
                node = [cgl_points(c)[i] for c, i in zip(levels, places, strict=True)]
                if max(map(abs, node)) < 1:  # the values on the boundary are zero
                    n, _ = number.setdefault(tuple(np.round(node, 12)), (len(number), node))
                    terms.append(((-1) ** gap * comb(dimension - 1, gap), levels, places, n))

    def matrix(z):
        tables = [[lagrange(cgl_points(c), axis) for c in range(level + 1)] for axis in z.T]
        result = np.zeros((len(z), len(number)))
        for factor, levels, places, n in terms:
            factors = [t[c][:, i] for t, c, i in zip(tables, levels, places, strict=True)]
            result[:, n] += factor * np.prod(factors, axis=0)
        return result

    return np.array([node for _, node in number.values()]), matrix


def continuation_function(market, level, beta, scale, rotation, shifts):
    """Return the continuation value as a function of the spots and of the date's number."""
    spot, dates = np.array(market["spot"]), market["exercise"]
    nodes, interpolation = smolyak(len(spot), level)

    def bubble(z):
        return np.prod(1 - z**2, axis=1) ** beta

    x = (np.arctanh(nodes)[:, None] / scale + shifts.points).reshape(-1, len(spot))
    z = np.tanh(scale * x)
    payoffs, matrix = payoff(market, list((spot * np.exp(x @ rotation.T)).T)), interpolation(z)
    u = {dates: np.zeros(len(nodes))}
    for date in reversed(range(dates)):
        values = np.maximum(payoffs, matrix @ u[date + 1] / bubble(z)).reshape(len(nodes), -1)
        discount = np.exp(-market["rate"] * market["maturity"] / dates)
        u[date] = discount * (values @ shifts.weights) * bubble(nodes)

    def continuation(prices, date=0):
        here = np.tanh(scale * np.log(prices / spot) @ rotation)[None]
        return (interpolation(here) @ u[date] / bubble(here)).item()

    return continuation
