"""Algorithm 1 of Yang and Li in plain NumPy. Copy this file, and change it.

The map, the bubble and the index set are the first three functions. As they stand, the prices are
those of the built-in `yang-li`, which is far quicker. The numbers in brackets are the paper's.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sparsebasket import Option, principal_axes, quadrature_rule

Array = np.ndarray
MOST_ENTRIES = 100_000_000  # of the interpolation matrix, which then takes 800 MB


def to_cube(x: Array) -> Array:
    """Map a scaled coordinate into (−1, 1), by any function that rises from −1 to 1 (3.1)."""
    return np.tanh(x)


def bubble(z: Array, beta: float) -> Array:
    """Give each row of z a factor that is positive within the cube, and 0 on its faces (3.4)."""
    return np.prod(1 - z**2, axis=1) ** beta


def is_in_index_set(levels: tuple[int, ...], level: int) -> bool:
    """Tell whether the sparse grid holds this tensor grid. If so, it must hold all coarser ones."""
    return sum(levels) <= level


def from_cube(z: Array) -> Array:
    """Invert the map by bisection, so that a new map needs no inverse of its own."""
    x, reach = np.zeros_like(z), np.ones(1)
    while reach < 1e9 and (to_cube(-reach) > z.min() or to_cube(reach) < z.max()):
        reach *= 2
    for step in reach / 2.0 ** np.arange(1, 80):
        x += step * np.sign(z - to_cube(x))
    return x


def check_map_and_bubble(nodes: Array, beta: float) -> None:
    """Tell a slip in those functions from an idea that diverges."""
    far_out = to_cube(np.array([-100.0, 100.0]))
    if not np.allclose(to_cube(from_cube(nodes)), nodes) or not np.all(abs(far_out) <= 1):
        raise ValueError("to_cube must rise from −1 to 1")
    within, on_faces = bubble(nodes, beta), bubble(np.eye(nodes.shape[1]), beta)
    if np.shape(within) != (len(nodes),) or not np.all(within > 0) or np.any(abs(on_faces) > 1e-3):
        raise ValueError("bubble must give each row one factor: positive within, 0 on the faces")


def index_set_of(assets: int, level: int) -> list[tuple[int, ...]]:
    """List the tensor grids, by going up from the coarsest, one level on one axis at a time."""
    index_set, steps = [(0,) * assets], np.eye(assets, dtype=int)
    for levels in index_set:  # which grows as it is read
        finer = {tuple(each) for each in (levels + steps).tolist()} - set(index_set)
        index_set += sorted(each for each in finer if is_in_index_set(each, level))
        coarser = (tuple(each) for each in np.maximum(levels - steps, 0).tolist())
        if not all(is_in_index_set(each, level) for each in coarser):
            raise ValueError(f"is_in_index_set must hold {levels}, and all coarser grids")
        if len(index_set) > 2000 or max(levels) > 12:  # far past what the matrix allows
            raise ValueError("is_in_index_set holds too many grids; is it finite?")
    return index_set


def inner_angles(level: int) -> Array:
    """Return the θ of one axis's inner nodes cos(πθ). At the two ends, the values are 0 (3.7)."""
    return np.arange(1, 2**level) / 2**level if level else np.array([0.5])


def lagrange(z: Array, level: int) -> Array:
    """Return the Lagrange polynomials of those inner nodes, with a column for each z."""
    if level == 0:
        return np.ones((1, len(z)))
    nodes = np.cos(np.pi * np.arange(2**level + 1) / 2**level)
    return np.linalg.inv(chebvander(nodes, 2**level)).T[1:-1] @ chebvander(z, 2**level).T


def sparse_grid(assets: int, level: int) -> tuple[Array, Callable[[Array], Array]]:
    """Return the inner nodes, and a function from any z to Smolyak's interpolation matrix (3.6)."""
    index_set = index_set_of(assets, level)
    numbers, terms, finest = {}, [], np.max(index_set, axis=0)
    for levels in index_set:
        # A tensor grid's factor is Σ(−1)^|e|, over the e in {0, 1}ᵈ with levels + e in the set.
        gaps = np.subtract(index_set, levels)
        factor = np.sum((-1) ** gaps[np.isin(gaps, (0, 1)).all(axis=1)].sum(axis=1))
        nodes = product(*map(inner_angles, levels))  # one that grids share is numbered once
        terms.append((factor, levels, [numbers.setdefault(each, len(numbers)) for each in nodes]))

    def interpolation(z: Array) -> Array:
        if len(z) * len(numbers) > MOST_ENTRIES:
            raise ValueError("the matrix is too large; lower `level` or `quadrature_level`")
        tables = [[lagrange(z[:, i], c) for c in range(top + 1)] for i, top in enumerate(finest)]
        matrix = np.zeros((len(numbers), len(z)))
        for factor, levels, columns in (term for term in terms if term[0]):
            basis = np.full((1, len(z)), factor)
            for table, along in zip(tables, levels, strict=True):
                basis = (basis[:, None] * table[along]).reshape(-1, len(z))
            matrix[columns] += basis
        return matrix.T

    return np.sin(np.pi * (0.5 - np.array(list(numbers)))), interpolation


def induction(
    payoff: Callable,
    dates: int,
    shifts: Array,
    weights: Array,
    level: int,
    beta: float,
    scale: float,
) -> tuple[Callable[[int, Array], Array], int]:
    """Return the continuation value F(date, x), and the number of nodes. The weights discount."""
    nodes, interpolation = sparse_grid(shifts.shape[1], level)
    check_map_and_bubble(nodes, beta)
    x = np.concatenate(from_cube(nodes)[:, None] / scale + shifts)  # each node, shifted (3.9)
    z = to_cube(scale * x)
    matrix, u = interpolation(z), np.zeros((dates + 1, len(nodes)))
    for date in range(dates, 0, -1):  # u = F·b is what is interpolated, as it vanishes outside
        values = np.maximum(payoff(date, x), matrix @ u[date] / bubble(z, beta))
        u[date - 1] = bubble(nodes, beta) * (values.reshape(len(nodes), -1) @ weights)  # (3.5)

    def continuation(date: int, x: Array) -> Array:
        return interpolation(to_cube(scale * x)) @ u[date] / bubble(to_cube(scale * x), beta)

    return continuation, len(nodes)


def price(
    option: Option,
    level: int = 5,
    beta: float = 1.0,
    scale: float = 2.0,
    quadrature: str = "genz-keister",
    quadrature_level: int = 4,
    points: int = 4096,
    seed: int = 0,
) -> dict[str, float]:
    times, volatility = option.times, option.volatility
    if times is None or not np.allclose(np.diff(np.union1d(0, times), 2), 0, atol=1e-12):
        raise ValueError("Algorithm 1 needs exercise dates at equal steps")
    if min(level, beta, scale) <= 0:
        raise ValueError("level, beta and scale must be positive")
    dates = np.count_nonzero(times)
    step = option.maturity / max(dates, 1)
    # The coordinates x = Qᵀ ln(S/S₀) take independent normal steps (2.7).
    variances, rotation = principal_axes(np.outer(volatility, volatility) * option.correlation)
    drift = (option.rate - option.dividend - volatility**2 / 2) @ rotation
    normals, weights = quadrature_rule(option.assets, quadrature, quadrature_level, points, seed)
    shifts = drift * step + normals * np.sqrt(variances * step)
    discount = np.exp(-option.rate * step)

    def payoff(date: int, x: Array) -> Array:
        return option.pays(option.spot * np.exp(x @ rotation.T))

    continuation, nodes = induction(payoff, dates, shifts, discount * weights, level, beta, scale)
    value = continuation(0, np.zeros((1, option.assets))).item()
    if times[0] == 0:  # one may exercise today (2.6)
        value = np.maximum(value, option.pays(option.spot))
    return {"price": value, "nodes": nodes, "work": nodes * len(weights) * dates}
