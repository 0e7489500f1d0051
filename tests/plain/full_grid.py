"""This is backward induction on an even grid over up to three assets, by the trapezoidal rule."""

import math

import numpy as np


def payoff(market, prices):
    """`prices` is a list with an array for each asset."""
    kind, side = market["payoff"].split("-")
    weights = market.get("weights", np.full(len(prices), 1 / len(prices)))
    if kind == "arithmetic":
        level = sum(w * s for w, s in zip(weights, prices, strict=True))
    elif kind == "geometric":
        level = np.prod([s**w for w, s in zip(weights, prices, strict=True)], axis=0)
    else:
        level = np.max(prices, axis=0) if kind == "max" else np.min(prices, axis=0)
    return np.maximum(level - market["strike"] if side == "call" else market["strike"] - level, 0)


def full_grid_price(market, spacing=1 / 60, turn=0):
    return full_grid_answer(market, spacing, turn)[0]


def integral(curve, times, power=1):
    """Integrate a power of a number, or of a curve `{until, values}`, from today to each time."""
    if not isinstance(curve, dict):
        return curve**power * times
    starts, ends = np.r_[0, curve["until"][:-1]], np.r_[curve["until"][:-1], np.inf]
    return (np.clip(times[:, None], starts, ends) - starts) @ np.power(curve["values"], power)


def full_grid_answer(market, spacing=1 / 60, turn=0):
    """Return the price, then the deltas. `spacing` is in standard deviations at maturity.

    The grid lies askew to the exercise boundary, so that the errors at the kink average out. Two
    values of `turn` show what is left of them. Volatility curves must share a shape.
    """
    spot, exercise = np.array(market["spot"], float), market["exercise"]
    if isinstance(exercise, int):
        exercise = np.linspace(0, market["maturity"], exercise + 1)
    times, assets = np.union1d([0], exercise), len(spot)
    interest = integral(market["rate"], times)
    variances = np.array([integral(each, times, 2) for each in market["volatility"]])
    drifts = interest - [integral(each, times) for each in market["dividend"]] - variances / 2
    volatility = np.sqrt(variances[:, -1] / times[-1])
    # The grid moves from one value of the clock to the next. Several dates can share one.
    clock = np.round(variances.sum(axis=0) / variances[:, -1].sum(), 14) * times[-1]
    ticks = np.unique(clock)
    last, steps = len(ticks) - 1, np.diff(ticks)

    roots, vectors = np.linalg.eigh(market["correlation"] * np.outer(volatility, volatility))
    askew, _ = np.linalg.qr(np.random.default_rng(turn).standard_normal((assets, assets)))
    loadings = vectors * np.sqrt(np.maximum(roots, 0)) @ askew
    is_bounded = market["payoff"].endswith("put") and np.min(market.get("weights", 1)) >= 0
    tilt = 0 if is_bounded else volatility.max()

    def width(k):
        """The kinks before maturity are milder, and the more so the more dates there are."""
        wanted = spacing * np.sqrt(ticks[max(k, 1)]) * (1 if k == last else 2.5)
        return min(wanted, np.sqrt(steps[max(k - 1, 0) : k + 1].min()) / 1.3)

    def axis(k):
        half = int((6.6 * np.sqrt(ticks[k]) + tilt * ticks[k]) / width(k))
        return width(k) * np.arange(-half, half + 1)

    def best_payoff(k, start=spot):
        """Return the best discounted payoff of the exercise dates at this value of the clock."""
        mesh, best = np.meshgrid(*[axis(k)] * assets, indexing="ij", sparse=True), 0
        moves = [
            math.prod(np.exp(a * x) for a, x in zip(row, mesh, strict=True)) for row in loadings
        ]
        for date in np.flatnonzero((clock == ticks[k]) & (times >= exercise[0])):
            prices = [s * m for s, m in zip(start * np.exp(drifts[:, date]), moves, strict=True)]
            best = np.maximum(best, np.exp(-interest[date]) * payoff(market, prices))
        return best

    def expect(value, k, slope_along=None):
        gaps, step = axis(k)[:, None] - axis(k - 1), steps[k - 1]
        density = np.exp(-(gaps**2) / (2 * step)) * width(k) / np.sqrt(2 * np.pi * step)
        density[density < 1e-30] = 0  # subnormal numbers are slow
        for n in range(assets):
            weights = density * gaps / step if n == slope_along else density
            value = np.tensordot(value, weights, axes=(0, 0))
        return value

    value = best_payoff(last)
    for k in range(last, 1, -1):
        value = np.maximum(expect(value, k), best_payoff(k - 1))
    held, today = expect(value, 1).item(), np.max(best_payoff(0))
    if today >= held:
        ups = [np.max(best_payoff(0, spot * (1 + bump))) for bump in 1e-7 * np.eye(assets)]
        return np.array([today, *(np.array(ups) - today) / (1e-7 * spot)])
    slopes = [expect(value, 1, n).item() for n in range(assets)]
    return np.array([held, *np.linalg.lstsq(loadings.T, slopes)[0] / spot])
