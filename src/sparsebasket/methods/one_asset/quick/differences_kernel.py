"""These are the compiled finite differences. `differences.py` lays out their grids.

Time is cut into *periods*. Within one, the market is constant and the grid moves with the drift of
x, so that the value obeys the heat equation. Dividends are paid, and Bermudan rights are used, at
the periods' ends. Each period has a grid of its own.
"""

from math import exp, floor, log, sinh, sqrt

from sparsebasket.numerics.arrays import Floats
from sparsebasket.numerics.jit import inner, kernel

# These are the columns of the table of periods. MAY_STOP tells whether the put can be exercised
# within the period. CASH is paid, and IS_DATE holds, at the period's end. LOWEST is the first
# node's x at that end, and the last three columns are those of the coarsest level.
DURATION, RATE, DRIFT, VARIANCE, MAY_STOP, CASH, IS_DATE, LOWEST, SPACING, CELLS, STEPS = range(11)
# These are the rows of the scratch space.
_POWERS, _GAINS, _RIGHT, _UP, _DOWN, _STAGE = range(6)
SCRATCH_ROWS = 6

# The trapezoidal stage of TR-BDF2 takes this part of a step, so that both stages share a matrix.
_GAMMA = 2 - sqrt(2)


@kernel
def roll_back(
    periods: Floats, split: int, is_call: bool, is_american: bool, values: Floats, scratch: Floats
) -> None:
    """Compute the value at the start of each period p, into row p of `values`, modulo its rows.

    Each cell and each step of the table is split into `split` parts.
    """
    ruined = 0.0  # the value of a put whose asset has dropped to 0
    for p in range(len(periods) - 1, -1, -1):
        period = periods[p]
        now = values[p % len(values), : int(period[CELLS]) * split + 1]
        powers, gains, spacing = scratch[_POWERS], scratch[_GAINS], period[SPACING] / split
        for j in range(len(now)):
            powers[j] = exp(period[LOWEST] + j * spacing)
            now[j] = 0.0
        if p + 1 < len(periods):
            later = values[(p + 1) % len(values), : int(periods[p + 1, CELLS]) * split + 1]
            _carry_over(period, periods[p + 1], split, is_call, later, ruined, powers, now)
        if period[IS_DATE]:
            ruined = max(ruined, 1.0)
            for j in range(len(now)):
                gains[j] = _gain(powers[j], period[CASH], is_call, is_american) - now[j]
            _exercise(gains, is_american, now)
        if period[CASH] and not is_call:
            _smooth_ruin((log(period[CASH]) - period[LOWEST]) / spacing, now)
        _diffuse(period, split, scratch, now)
        ruined = max(ruined * exp(-period[RATE] * period[DURATION]), 1.0 * is_american)


@inner
def _gain(power: float, cash: float, is_call: bool, is_american: bool) -> float:
    """Return what exercise brings at eˣ = power, given just before a dividend.

    The dividend is paid first, except that an American call is exercised ahead of it.
    """
    if is_call:
        return 1 - power * (1 + cash * (not is_american))
    return 1 - max(power - cash, 0.0)


@inner
def _carry_over(
    period: Floats,
    following: Floats,
    split: int,
    is_call: bool,
    later: Floats,
    ruined: float,
    powers: Floats,
    now: Floats,
) -> None:
    """Pay the dividend, and interpolate the following period's values by cubics."""
    cash, spacing = period[CASH], period[SPACING] / split
    lowest = following[LOWEST] - following[DRIFT] * following[DURATION]
    for j in range(len(now)):
        x, kept = period[LOWEST] + j * spacing, 1.0  # the part of the asset's price that is left
        if cash:
            kept = max(1 - (cash * powers[j] if is_call else cash / powers[j]), 1e-300)
            x += -log(kept) if is_call else log(kept)
        place = (x - lowest) * split / following[SPACING]
        if place < 0 and not is_call:
            now[j] = ruined + (later[0] - ruined) * exp(x - lowest)
            continue
        place = min(max(place, 0.0), len(later) - 1.0)
        i = min(max(int(place), 1), len(later) - 3)
        t = place - i
        outer = t * (t - 1) * ((t + 1) * later[i + 2] - (t - 2) * later[i - 1]) / 6
        middle = (t + 1) * (t - 2) * ((t - 1) * later[i] - t * later[i + 1]) / 2
        now[j] = (outer + middle) * (kept if is_call else 1.0)


@inner
def _exercise(gains: Floats, is_american: bool, now: Floats) -> None:
    """Add the positive gains, and correct for each kink that this leaves between two nodes.

    Without the correction, the error would depend on where in its cell a kink falls, and could not
    be extrapolated. An American's is made positive by a constant, or the payoff would cut it off.
    """
    for j in range(len(now)):
        now[j] += max(gains[j], 0.0)
    for j in range(len(now) - 1):
        if (gains[j] > 0) != (gains[j + 1] > 0):
            place = gains[j] / (gains[j] - gains[j + 1])
            _correct_kink(j, place, abs(gains[j] - gains[j + 1]), is_american / 12, now)


@inner
def _smooth_ruin(place: float, now: Floats) -> None:
    """Correct for the kink at the price that a dividend takes to exactly 0."""
    if 0 <= place < len(now) - 2:
        j = floor(place)
        _correct_kink(j, place - j, (now[j + 2] - now[j]) / (j + 2 - place), 0.0, now)


@inner
def _correct_kink(j: int, place: float, bend: float, offset: float, now: Floats) -> None:
    """Add Euler and Maclaurin's term for a slope that rises by `bend` a cell, at j + place."""
    missing = bend * (place * place - place + 1 / 6 + offset) / 2
    now[j] += missing * (1 - place)
    now[j + 1] += missing * place


@inner
def _diffuse(period: Floats, split: int, scratch: Floats, now: Floats) -> None:
    """Step back through a period by TR-BDF2, which damps what the exercise boundary stirs up.

    The steps grow linearly, as the value and the boundary move like the root of the time since
    the period's end. Values are kept in money of that end.
    """
    right, stage, last = scratch[_RIGHT], scratch[_STAGE], len(now) - 1
    steps = int(period[STEPS]) * split
    # With this in place of the squared spacing, the second difference of eˣ is exact.
    square = 4 * sinh(period[SPACING] / split / 2) ** 2
    for step in range(steps):
        start, end = (step / steps) ** 2, ((step + 1) / steps) ** 2
        length = (end - start) * period[DURATION]
        weight = _GAMMA * length * period[VARIANCE] / (4 * square)
        right[0], right[last] = now[0], now[last]
        for j in range(last - 1):
            right[j + 1] = now[j + 1] + weight * (now[j] - 2 * now[j + 1] + now[j + 2])
        elapsed = start * period[DURATION] + _GAMMA * length
        _solve(period, elapsed, weight, scratch, stage[: last + 1])
        for j in range(last + 1):
            right[j] = now[j] + (stage[j] - now[j]) * (1 / (_GAMMA * (2 - _GAMMA)))
        _solve(period, end * period[DURATION], weight, scratch, now)
    discount = exp(-period[RATE] * period[DURATION])
    for j in range(last + 1):
        now[j] *= discount


@inner
def _solve(period: Floats, elapsed: float, weight: float, scratch: Floats, out: Floats) -> None:
    """Solve u − weight · (second difference of u) = right, with u at least the payoff if MAY_STOP.

    The matrix is the product of a running average upwards and one downwards. Brennan and Schwartz
    apply the payoff during the second, which is exact for a boundary that this sweep meets from the
    side of exercise. Both orders are run, and the larger result is right at either boundary.
    """
    right, up, down, powers = scratch[_RIGHT], scratch[_UP], scratch[_DOWN], scratch[_POWERS]
    fresh = 2 / (1 + sqrt(1 + 4 * weight))
    kept, last = 1 - fresh, len(out) - 1
    strike = exp(period[RATE] * elapsed) if period[MAY_STOP] else -1e300
    share = exp((period[RATE] - period[DRIFT]) * elapsed)
    rising, falling = right[0], right[last]
    for j in range(last + 1):
        up[j] = rising = fresh * right[j] + kept * rising
        down[last - j] = falling = fresh * right[last - j] + kept * falling
    rising, falling = falling, rising
    for j in range(last + 1):
        k = last - j
        down[j] = rising = max(fresh * down[j] + kept * rising, strike - share * powers[j])
        up[k] = falling = max(fresh * up[k] + kept * falling, strike - share * powers[k])
    for j in range(last + 1):
        out[j] = max(up[j], down[j])
