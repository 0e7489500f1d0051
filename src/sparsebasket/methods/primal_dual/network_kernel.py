"""The compiled network, on a tile of states, one state in each lane of a vector."""

from sparsebasket.numerics.arrays import Floats, Singles
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lanes import (
    TILE,
    Lanes,
    Pointer,
    after,
    at,
    fma,
    load_tile,
    splat_tile,
    store_tile,
)
from sparsebasket.numerics.tile_maths import sqrt


@kernel
def evaluate(
    features: Floats,
    payoffs: Floats,
    means: Floats,
    inverses: Floats,
    inputs: Singles,
    outputs: Singles,
    work: Singles,
    fitted: Singles,
) -> None:
    """Write the network's value at each state into `fitted`, which has room for whole tiles.

    The network sees the features, by feature and state, and then the payoff. Each is standardised
    first in double precision, so that a problem's units do not matter.
    """
    count, states = features.shape
    rows = at(work, 0)
    for first in range(0, states, TILE):
        for i in range(count + 1):
            source = at(features, i * states + first) if i < count else at(payoffs, first)
            mean, inverse, row = at(means, i)[0], at(inverses, i)[0], at(work, i * TILE)
            for lane in range(min(TILE, states - first)):
                row[lane] = (source[lane] - mean) * inverse
        store_tile(at(fitted, first), 0, network(inputs, outputs, rows))


@inner
def network(inputs: Singles, outputs: Singles, features: Pointer) -> Lanes:
    """Return the network's value. This fills in the last row of the features, which is 1."""
    units, count, fitted = outputs.shape[0], inputs.shape[1], splat_tile(0.0)
    store_tile(features, count - 1, splat_tile(1.0))
    for unit in range(units + 1):
        u = dot(at(inputs, unit * count), features, count)
        fitted += u if unit == units else sqrt(fma(u, u, 1.0)) * at(outputs, 0)[unit]
    return fitted


@inner
def dot(weights: Pointer, rows: Pointer, count: int) -> Lanes:
    total, i = splat_tile(0.0), 0
    while i < count:
        total = fma(weights[i], load_tile(rows, i), total)
        i = after(i)
    return total
