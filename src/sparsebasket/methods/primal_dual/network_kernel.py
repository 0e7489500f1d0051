"""The compiled network, on a tile of states, one state in each lane of a vector."""

from sparsebasket.model.rights import BARRED
from sparsebasket.numerics.arrays import Floats, Indices, Singles
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lane_maths import sqrt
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


@kernel
def evaluate(
    features: Floats,
    payoffs: Floats,
    means: Floats,
    inverses: Floats,
    centres: Floats,
    deviation: float,
    floors: Floats,
    inputs: Singles,
    outputs: Singles,
    holds: Indices,
    exercises: Indices,
    work: Singles,
    held: Floats,
    values: Floats,
) -> None:
    """Write the worth of the better choice into values[mode, state].

    The network sees the features, by feature and state, and then the payoff. Each is standardised
    first in double precision, so that a problem's units do not matter, and its outputs are scaled
    back likewise. `held` has a tile for each output, after the two for BARRED and DONE.
    """
    count, states = features.shape
    rows, units, fitted = at(work, TILE), at(work, (count + 3) * TILE), at(work, 0)
    for first in range(0, states, TILE):
        lanes, paid = min(TILE, states - first), at(payoffs, first)
        for i in range(count + 1):
            source = at(features, i * states + first) if i < count else paid
            mean, inverse, row = at(means, i)[0], at(inverses, i)[0], at(rows, i * TILE)
            for lane in range(lanes):
                row[lane] = (source[lane] - mean) * inverse
        of_first = write_units(inputs, outputs, rows, units)
        for later in range(outputs.shape[0]):
            store_tile(fitted, 0, output(inputs, outputs, later, rows, units, of_first))
            centre, floor = at(centres, later)[0], at(floors, later)[0]
            scaled = at(held, (later - BARRED) * TILE)
            for lane in range(TILE):
                worth = fitted[lane] * deviation + centre
                scaled[lane] = worth if worth > floor else floor
        for mode in range(holds.shape[0]):
            kept = at(held, (at(holds, mode)[0] - BARRED) * TILE)
            left = at(held, (at(exercises, mode)[0] - BARRED) * TILE)
            better = at(values, mode * states + first)
            for lane in range(lanes):
                holding, exercising = kept[lane], paid[lane] + left[lane]
                better[lane] = exercising if exercising > holding else holding


@inner
def write_units(inputs: Singles, outputs: Singles, features: Pointer, units: Pointer) -> Lanes:
    """Write each unit's value. This fills in the last row of the features, which is 1.

    Return the units' part of the first output, which comes free while the roots are awaited.
    """
    count, of_first = inputs.shape[1], splat_tile(0.0)
    store_tile(features, count - 1, splat_tile(1.0))
    for unit in range(inputs.shape[0]):
        u = dot(at(inputs, unit * count), features, count)
        u = sqrt(fma(u, u, 1.0))
        store_tile(units, unit, u)
        of_first = fma(at(outputs, count)[unit], u, of_first)
    return of_first


@inner
def output(
    inputs: Singles,
    outputs: Singles,
    number: int,
    features: Pointer,
    units: Pointer,
    of_first: Lanes,
) -> Lanes:
    weights, count = at(outputs, number * outputs.shape[1]), inputs.shape[1]
    of_units = dot(at(weights, count), units, inputs.shape[0]) if number else of_first
    return dot(weights, features, count) + of_units


@inner
def dot(weights: Pointer, rows: Pointer, count: int) -> Lanes:
    total, i = splat_tile(0.0), 0
    while i < count:
        total = fma(weights[i], load_tile(rows, i), total)
        i = after(i)
    return total
