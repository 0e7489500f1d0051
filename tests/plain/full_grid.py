"""Backward induction on an even grid over two or three assets, by the trapezoidal rule."""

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


def full_grid_answer(market, spacing=1 / 60, turn=0):
    """The price, then the deltas. `spacing` is in standard deviations at maturity.

    The grid lies askew to the exercise boundary, so that the errors at the kink average out. Two
    values of `turn` show what is left of them.
    """
    spot, volatility = np.array(market["spot"], float), np.array(market["volatility"])
    exercise, rate, assets = market["exercise"], market["rate"], len(spot)
    if isinstance(exercise, int):
        exercise = np.linspace(0, market["maturity"], exercise + 1)
    times = np.union1d([0], exercise)
    dates, steps = len(times) - 1, np.diff(times)
    variances, vectors = np.linalg.eigh(market["correlation"] * np.outer(volatility, volatility))
    askew, _ = np.linalg.qr(np.random.default_rng(turn).standard_normal((assets, assets)))
    loadings = vectors * np.sqrt(np.maximum(variances, 0)) @ askew
    drift = rate - np.array(market["dividend"]) - volatility**2 / 2
    is_bounded = market["payoff"].endswith("put") and np.min(market.get("weights", 1)) >= 0
    tilt = 0 if is_bounded else volatility.max()

    def width(k):
        """The kinks before maturity are milder, and the more so the more dates there are."""
        wanted = spacing * np.sqrt(max(times[k], times[1])) * (1 if k == dates else 2.5)
        return min(wanted, np.sqrt(steps[max(k - 1, 0) : k + 1].min()) / 1.3)

    def axis(k):
        half = int((6.6 * np.sqrt(times[k]) + tilt * times[k]) / width(k))
        return width(k) * np.arange(-half, half + 1)

    def payoff_at(k):
        mesh = np.meshgrid(*[axis(k)] * assets, indexing="ij", sparse=True)
        prices = []
        for s, mu, row in zip(spot, drift, loadings, strict=True):
            price = s * np.exp(mu * times[k])
            for loading, x in zip(row, mesh, strict=True):
                price = price * np.exp(loading * x)
            prices.append(price)
        return payoff(market, prices)

    def expect(value, k, slope_along=None):
        gaps, step = axis(k)[:, None] - axis(k - 1), steps[k - 1]
        density = np.exp(-(gaps**2) / (2 * step)) * width(k) / np.sqrt(2 * np.pi * step)
        density[density < 1e-30] = 0  # subnormal numbers are slow
        for n in range(assets):
            weights = density * gaps / step if n == slope_along else density
            value = np.tensordot(value, weights, axes=(0, 0))
        return np.exp(-rate * step) * value

    value = payoff_at(dates)
    for k in range(dates, 1, -1):
        value = np.maximum(expect(value, k), payoff_at(k - 1))
    held, today = expect(value, 1).item(), payoff(market, list(spot))
    if exercise[0] == 0 and today >= held:
        ups = [payoff(market, list(spot * (1 + bump))) for bump in 1e-7 * np.eye(assets)]
        return np.array([today, *(np.array(ups) - today) / (1e-7 * spot)])
    slopes = [expect(value, 1, n).item() for n in range(assets)]
    return np.array([held, *np.linalg.lstsq(loadings.T, slopes)[0] / spot])
