"""An option on one asset with curves and cash dividends, by Gaussian convolutions on a dense grid.

It reads an option's keys by itself. It has no equation to solve and no steps between dates, so it
can judge the project's finite differences.
"""

from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline


def integral(curve, time, power=1):
    """Return the integral from today of a number, or of a curve given by its `values`."""
    if not isinstance(curve, dict):
        return curve**power * time
    ends = np.minimum([0, *curve["until"][:-1], np.inf], time)
    return np.diff(ends) @ np.array(curve["values"]) ** power


def answers(market, fewest=64):
    """Return the price and the delta twice. The difference between the two is their own error."""
    maturity, exercise, side = market["maturity"], market["exercise"], _side(market)
    if exercise == "american":
        # The price with K dates falls short by a series in 1/K, 1/K^1.5 and 1/K².
        splits = 2 ** np.arange(5)
        dates = (_spaced(market, fewest, n) for n in splits)
        values = np.array([_bermudan(market, each, 4) for each in dates])
        powers = (1 / splits[:, None]) ** np.array([0, 1, 1.5, 2])
        found = [np.linalg.solve(powers[p], values[p])[0] for p in (np.s_[1:], np.s_[:-1])]
    else:
        times = [maturity] if exercise == "european" else exercise
        times = np.linspace(0, maturity, times + 1) if isinstance(times, int) else np.array(times)
        found = [_bermudan(market, times[times > 0], density) for density in (90, 55)]
        if times[0]:
            return found
    payoff = side * (market["spot"] - market["strike"])
    return [each if each[0] > payoff else np.array([payoff, side]) for each in found]


def _side(market):
    return 1 if market["payoff"].endswith("call") else -1


def _spaced(market, fewest, split):
    """Return dates that are equally spaced between the times at which something happens."""
    curves = [market.get(key) for key in ("rate", "dividend", "volatility")]
    events = {time for each in curves if isinstance(each, dict) for time in each["until"][:-1]}
    events |= {each["time"] for each in market.get("cash_dividends", [])}
    maturity, dates = market["maturity"], []
    for start, end in pairwise(sorted({0, maturity} | {t for t in events if t < maturity})):
        count = max(round(fewest * (end - start) / maturity), 2 if start else fewest // 4)
        dates += list(np.linspace(start, end, count * split + 1)[1:])
    return np.array(dates)


def _bermudan(market, dates, density):
    """Return the holding value and its delta, with `density` nodes to a step's spread."""
    spot, strike, side = market["spot"], market["strike"], _side(market)
    cash = {each["time"]: each["amount"] for each in market.get("cash_dividends", [])}
    times = np.array(sorted({0, *dates, *cash}))
    rates, yields, variances = (
        np.diff([integral(market.get(key, 0), time, power) for time in times])
        for key, power in (("rate", 1), ("dividend", 1), ("volatility", 2))
    )
    drifts, spread = rates - yields - variances / 2, np.sqrt(variances.sum())
    reach = 7 * spread + np.abs(drifts).sum()
    lowest = max(np.exp(-reach) - sum(cash.values()) / spot, min(1e-4, np.exp(-reach)))
    h = min(np.sqrt(variances.min()) / 1.5, np.sqrt(np.median(variances)) / density)
    # Today's spot is the node `centre`.
    centre = int(-np.log(lowest) / h) + 3
    spots = spot * np.exp(h * np.arange(-centre, (reach + spread**2) / h))
    payoff = side * (np.append(0, spots) - strike)

    values, is_date = np.zeros(len(payoff)), np.isin(times, dates)  # the first is at a spot of 0
    for i in range(len(times) - 1, 0, -1):
        values = _larger(values, payoff) if is_date[i] else values
        if amount := cash.get(times[i]):
            after = np.maximum(spots - amount, 0)
            values[1:] = np.where(
                after < spots[0],
                np.interp(after, [0, spots[0]], values[:2]),
                CubicSpline(spots, values[1:])(after),
            )
            values = (
                _larger(values, payoff) if market["exercise"] == "american" and side > 0 else values
            )
        width = int((7 * np.sqrt(variances[i - 1]) + variances[i - 1] + abs(drifts[i - 1])) / h) + 1
        shifts = h * np.arange(-width, width + 1)
        weights = np.exp(-((shifts - drifts[i - 1]) ** 2) / (2 * variances[i - 1]))
        padded = np.concatenate([np.full(width, values[1]), values[1:], np.full(width, values[-1])])
        values[1:] = np.correlate(padded, weights / weights.sum())
        values *= np.exp(-rates[i - 1])
    low, value, high = values[centre : centre + 3]
    return np.array([value, (high - low) / (spots[centre + 1] - spots[centre - 1])])


def _larger(values, payoff):
    """Return the larger at each node, plus what a sum over the nodes misses where the two cross."""
    gains, larger = payoff - values, np.maximum(values, payoff)
    for j in 1 + np.flatnonzero(np.diff(gains[1:] > 0)):
        place = gains[j] / (gains[j] - gains[j + 1])
        missed = abs(gains[j] - gains[j + 1]) * (place**2 - place + 1 / 6) / 2
        larger[j : j + 2] += missed * np.array([1 - place, place])
    return larger
