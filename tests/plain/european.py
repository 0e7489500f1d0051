"""A European price on a few assets: one of them in closed form, and the others on an even grid."""

import numpy as np
from scipy.special import ndtr


def european_answer(market, points, turn=0):
    """The price, then the deltas. `points` lie along each axis of the grid."""
    spot, volatility, time = np.array(market["spot"]), market["volatility"], market["maturity"]
    kind, side = market["payoff"].split("-")
    side, strike = 1 if side == "call" else -1, market["strike"]
    weights = market.get("weights", np.ones(len(spot)))
    covariance = market["correlation"] * np.outer(volatility, volatility) * time
    own = 1 / np.diag(np.linalg.inv(covariance))  # each asset's variance, given the others
    last = np.argmax(own * (weights * spot) ** 2)
    order = [*np.delete(range(len(spot)), last), last]
    root = np.linalg.cholesky(covariance[np.ix_(order, order)])
    askew, _ = np.linalg.qr(np.random.default_rng(turn).standard_normal((len(spot) - 1,) * 2))

    line = np.linspace(-1, 1, points) * (6 + np.sqrt(covariance.max()))
    z = np.stack(np.meshgrid(*[line] * len(askew)), axis=-1).reshape(-1, len(askew))
    z = z[np.sum(z**2, axis=1) <= line[-1] ** 2]
    mass = np.exp(-np.sum(z**2, axis=1) / 2)
    forwards = (weights * spot * np.exp((market["rate"] - market["dividend"]) * time))[order]
    terms = forwards * np.exp(z @ askew @ root[:, :-1].T - np.sum(root[:, :-1] ** 2, axis=1) / 2)
    others, forward, spread = terms[:, :-1], terms[:, -1], root[-1, -1]

    def between(low, high):
        """The chance that the last term lies there, and its expectation over that event."""
        ratios = np.clip(
            np.array(np.broadcast_arrays(low, high, forward)[:2]) / forward, 1e-99, 1e99
        )
        scores = np.log(ratios) / spread + spread / 2
        inside = np.sign(forward) * (low < high)
        chance, share = (inside * (ndtr(x[1]) - ndtr(x[0])) for x in (scores, scores - spread))
        return chance, forward * share

    def in_the_money(level):
        return (level, np.inf) if side > 0 else (-np.inf, level)

    if kind == "arithmetic":
        chance, own_part = between(*in_the_money(strike - others.sum(axis=1)))
        parts = others * chance[:, None]
    else:
        best = others.max(axis=1) if kind == "max" else others.min(axis=1)
        below, above = (-np.inf, best), (best, np.inf)
        behind, ahead = (below, above) if kind == "max" else (above, below)
        low, high = in_the_money(strike)
        leads, own_part = between(np.maximum(low, ahead[0]), np.minimum(high, ahead[1]))
        trails = between(*behind)[0] * (side * (best - strike) > 0)
        chance, parts = leads + trails, others * (others == best[:, None]) * trails[:, None]
    mass *= side * np.exp(-market["rate"] * time) / mass.sum()
    slopes = (mass @ np.column_stack([parts, own_part]))[np.argsort(order)]
    return np.array([slopes.sum() - strike * mass @ chance, *slopes / spot])
