"""The compiled valuation of many states times many moves, one move in each lane of a vector."""

from math import inf
from typing import NamedTuple

from sparsebasket.methods.primal_dual.network_kernel import dot, output, write_units
from sparsebasket.model.rights import BARRED, DONE
from sparsebasket.numerics.arrays import Indices, Singles
from sparsebasket.numerics.jit import inner, kernel
from sparsebasket.numerics.lane_maths import single_exp, single_log, sqrt
from sparsebasket.numerics.lanes import (
    TILE,
    Lanes,
    Pointer,
    after,
    at,
    fma,
    load_tile,
    maximum,
    minimum,
    splat_tile,
    store_tile,
)

# These are the rows that `value` writes for a tile. From HELD on there is one for each of the next
# date's modes, and then come the features. BARRED and DONE index the two rows before HELD.
PAYOFF, SCALE, HELD = 0, 1, 4


class Recipe(NamedTuple):
    """A recipe says which features `features.py` asks for at one date."""

    sign: float  # 1 for a maximum, −1 for a minimum, and 0 for a basket
    side: float
    strike: float
    discount: float  # over the next step
    terms: int
    sums: int  # at maturity, only what the payoff needs
    tables: Singles  # the power of each
    table_of: Indices  # by sum
    powers: Singles  # by sum; 0 marks a maximum's sum that is divided by the soft maximum before it


@kernel
def value(
    recipe: Recipe,
    states: Singles,
    moves: Singles,
    groups: int,
    inputs: Singles,
    outputs: Singles,
    holds: Indices,
    exercises: Indices,
    later_exercises: Indices,
    seen: Singles,
    totals: Singles,
    work: Singles,
    units: Singles,
) -> None:
    """Add the worth of the better choice, over the moves, to totals[state, mode, lane].

    states[n] has the terms' logarithms, then each sum's weights, and then their common offset.
    The moves are split into `groups` of whole tiles, and state n takes only group n mod `groups`.
    If `seen` has room for every tile, it keeps the last state's rows. `holds` and `exercises`
    are those of the date's `Modes`, and `later_exercises` those of the next date's.
    """
    tiles, move = moves.shape[0] // TILE, at(work, 0)
    for tile in range(tiles):
        largest = _tabulate(recipe, at(moves, tile * TILE * recipe.terms), move)
        rows = at(seen, tile % seen.shape[0] * seen.shape[1] * TILE)
        held, features = at(rows, HELD * TILE), at(rows, (HELD + outputs.shape[0]) * TILE)
        store_tile(held, BARRED, splat_tile(-inf))
        store_tile(held, DONE, splat_tile(0.0))
        for n in range(tile * groups // tiles, states.shape[0], groups):
            state = at(states, n * states.shape[1])
            if recipe.sign == 0.0:
                level, scale, floor = _basket(recipe, state, move, features)
            else:
                offset = largest + state[states.shape[1] - 1]
                level, scale, floor = _extreme(recipe, state, move, offset, features)
            payoff = maximum((level - recipe.strike) * recipe.side, 0.0)
            store_tile(rows, PAYOFF, payoff)
            store_tile(rows, SCALE, scale)
            of_first = write_units(inputs, outputs, features, at(units, 0))
            for later in range(outputs.shape[0]):
                fitted = output(inputs, outputs, later, features, at(units, 0), of_first) * scale
                is_waiting = at(later_exercises, 0)[later] == BARRED
                store_tile(held, later, maximum(fitted, splat_tile(0.0) if is_waiting else floor))
            for mode in range(holds.shape[0]):
                holding = load_tile(held, at(holds, 0)[mode])
                exercising = payoff + load_tile(held, at(exercises, 0)[mode])
                place = n * holds.shape[0] + mode
                store_tile(totals, place, load_tile(totals, place) + maximum(exercising, holding))


@inner
def _tabulate(recipe: Recipe, moves: Pointer, out: Pointer) -> Lanes:
    """Write each term's logarithm and its power in each table, and return their common offset."""
    terms, largest = recipe.terms, splat_tile(-1e30)
    for i in range(terms):
        for lane in range(TILE):
            out[i * TILE + lane] = moves[lane * terms + i]
    for i in range(terms):
        largest = maximum(largest, load_tile(out, i) * recipe.sign)
    for i in range(terms):
        logs = load_tile(out, i) * (recipe.sign if recipe.sign else 1.0) - largest
        store_tile(out, i, logs)
        for table in range(recipe.tables.shape[0]):
            store_tile(out, (1 + table) * terms + i, single_exp(logs * at(recipe.tables, 0)[table]))
    return largest


@inner
def _sum(recipe: Recipe, state: Pointer, move: Pointer, number: int) -> Lanes:
    table = 1 + at(recipe.table_of, 0)[number]
    terms = recipe.terms
    return dot(at(state, (1 + number) * terms), at(move, table * terms * TILE), terms)


@inner
def _basket(
    recipe: Recipe, state: Pointer, move: Pointer, out: Pointer
) -> tuple[Lanes, Lanes, Lanes]:
    """Write a basket's features, and return its level, its scale and a floor of the held value.

    The sums are the level, the next date's forward, the gross value, the variance, and the tilts.
    """
    level = _sum(recipe, state, move, 0)
    if recipe.sums == 1:
        return level, level, splat_tile(0.0)
    # By Jensen's inequality, the option is worth at least its payoff at the next date's forwards.
    gain = (_sum(recipe, state, move, 1) - recipe.strike) * (recipe.side * recipe.discount)
    gross = _sum(recipe, state, move, 2)
    scale = gross + (abs(recipe.strike) + 0.1)
    inverse = 1.0 / scale
    store_tile(out, 0, level * inverse)
    store_tile(out, 1, gross * inverse)
    store_tile(out, 2, sqrt(_sum(recipe, state, move, 3)) * inverse)
    for number in range(4, recipe.sums):
        store_tile(out, number - 1, _sum(recipe, state, move, number) * inverse)
    return level, scale, maximum(gain, 0.0)


@inner
def _extreme(
    recipe: Recipe, state: Pointer, move: Pointer, offset: Lanes, out: Pointer
) -> tuple[Lanes, Lanes, Lanes]:
    """Write the features of a maximum or minimum, and return what `_basket` does."""
    first = second = third = splat_tile(-30.0)
    i = 0
    while i < recipe.terms:
        term = load_tile(move, i) + state[i]
        third = maximum(third, minimum(second, term))
        second = maximum(second, minimum(first, term))
        first = maximum(first, term)
        i = after(i)
    level = single_exp((first + offset) * recipe.sign)
    if recipe.sums:
        store_tile(out, 0, first + offset)
        store_tile(out, 1, second + offset if recipe.terms > 1 else offset * 0.0)
        store_tile(out, 2, third + offset if recipe.terms > 2 else offset * 0.0)
        softest = first
        for number in range(recipe.sums):
            total = _sum(recipe, state, move, number)
            power = at(recipe.powers, 0)[number]
            if power > 0.0:
                softest, feature = total, fma(offset, power, single_log(total))
            else:
                feature = total / softest
            store_tile(out, 3 + number, feature)
    return level, maximum(level * recipe.side, 1.0), splat_tile(0.0)
