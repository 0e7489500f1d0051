"""A Bermudan option on two assets under curves and cash dividends, on a dense grid."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.signal import fftconvolve

from tests.plain.full_grid import payoff


def real_market(seed, name, has_cash):
    """Return a seeded market whose curves all change at one time, and differ in shape."""
    draw = np.random.default_rng(seed)
    maturity, dates = draw.uniform(0.3, 2), int(draw.integers(1, 9))
    # Each event has a fortieth of the life to itself, so that the grid resolves every step.
    change, *paid = (draw.choice(5 * dates, 4, replace=False) + 1) * maturity / (5 * dates)

    def curve(low, high):
        return {"until": [change, 2 * maturity], "values": draw.uniform(low, high, 2)}

    cash = [
        {"time": each, "amount": draw.uniform(0.5, 8), "asset": int(draw.integers(1, 3))}
        for each in paid
    ]
    return {
        "payoff": name,
        "strike": draw.uniform(90, 110),
        "maturity": maturity,
        "exercise": dates,
        "spot": draw.uniform(90, 110, 2),
        "rate": curve(0, 0.08),
        "dividend": [curve(0, 0.05) for _ in range(2)],
        "volatility": [curve(0.15, 0.45) for _ in range(2)],
        "correlation": draw.uniform(-0.6, 0.7),
        "cash_dividends": cash * has_cash,
    }


def two_asset_price(market, nodes=601):
    dates = market["exercise"]
    step = market["maturity"] / (5 * dates)
    axis = np.linspace(-1, 1, nodes) * (0.5 + 2.2 * market["maturity"] ** 0.5)
    spots = np.outer(market["spot"], np.exp(axis))
    pays = payoff(market, np.meshgrid(*spots, indexing="ij"))
    change = round(market["rate"]["until"][0] / step)
    paid = {round(each["time"] / step): each for each in market["cash_dividends"]}
    values, rho = pays, market["correlation"]
    for end, start in pairwise(sorted({*range(0, 5 * dates + 1, 5), change, *paid}, reverse=True)):
        if end in paid:
            asset = paid[end]["asset"] - 1
            after = np.maximum(spots[asset] - paid[end]["amount"], 0)
            values = make_interp_spline(spots[asset], values, k=3, axis=asset)(
                after.clip(spots[asset, 0])
            )
        piece, time = int(start >= change), (end - start) * step
        rate = market["rate"]["values"][piece]
        volatility, dividend = (
            np.array([each["values"][piece] for each in market[key]])
            for key in ("volatility", "dividend")
        )
        moves = axis[np.abs(axis) <= 7 * volatility.max() * time**0.5]
        x, y = (moves - ((rate - dividend - volatility**2 / 2) * time)[:, None]) / (
            volatility * time**0.5
        )[:, None]
        density = np.exp(-(x[:, None] ** 2 - 2 * rho * np.outer(x, y) + y**2) / (2 - 2 * rho**2))
        padded = np.pad(values, len(moves) // 2, mode="edge")
        values = np.exp(-rate * time) * fftconvolve(
            padded, density[::-1, ::-1] / density.sum(), "valid"
        )
        values = values if start % 5 else np.maximum(values, pays)
    return values[nodes // 2, nodes // 2]
