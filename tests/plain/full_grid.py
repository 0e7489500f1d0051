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
    """`spacing` is in standard deviations at maturity. Two values of `turn` show the grid's error.

    The grid lies askew to the exercise boundary, so that the errors at the kink average out.
    """
    spot, volatility = np.array(market["spot"]), np.array(market["volatility"])
    dates, maturity, rate = market["exercise"], market["maturity"], market["rate"]
    step, assets = maturity / dates, len(spot)
    variances, vectors = np.linalg.eigh(market["correlation"] * np.outer(volatility, volatility))
    askew, _ = np.linalg.qr(np.random.default_rng(turn).standard_normal((assets, assets)))
    loadings = vectors * np.sqrt(np.maximum(variances, 0)) @ askew
    drift = rate - np.array(market["dividend"]) - volatility**2 / 2
    tilt = volatility.max() * market["payoff"].endswith("call")

    def width(k):
        """The kinks before maturity are milder, and the more so the more dates there are."""
        return min(spacing * np.sqrt(maturity) * (1 if k == dates else 2.5), np.sqrt(step) / 1.3)

    def axis(k):
        h = width(k)
        half = int((5.8 * np.sqrt(k * step) + tilt * k * step) / h)
        return h * np.arange(-half, half + 1)

    def payoff_at(k):
        mesh = np.meshgrid(*[axis(k)] * assets, indexing="ij", sparse=True)
        prices = []
        for s, mu, row in zip(spot, drift, loadings, strict=True):
            price = s * np.exp(mu * k * step)
            for loading, x in zip(row, mesh, strict=True):
                price = price * np.exp(loading * x)
            prices.append(price)
        return payoff(market, prices)

    value = payoff_at(dates)
    for k in range(dates, 0, -1):
        gaps = axis(k)[:, None] - axis(k - 1)
        density = np.exp(-(gaps**2) / (2 * step)) * width(k) / np.sqrt(2 * np.pi * step)
        density[density < 1e-30] = 0  # subnormal numbers are slow
        for _ in range(assets):
            value = np.tensordot(value, density, axes=(0, 0))
        value = np.maximum(np.exp(-rate * step) * value, payoff_at(k - 1))
    return value.item()
