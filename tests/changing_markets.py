"""Seeded markets on one asset with curves, cash dividends or negative rates, and their judges.

A family takes a generator, and gives a market and its judge, as in `hard_markets.py`.
"""

import numpy as np

from tests.hard_markets import dates, log_uniform, near_the_boundary, one_asset_answer, stream
from tests.plain.one_asset import answers


def constant_market(generator):
    """Draw a week to ten years, a volatility of 0.05 to 0.8, and a spot on either side."""
    maturity = log_uniform(generator, 0.02, 10) if generator.random() < 0.5 else 1.0
    volatility = generator.uniform(0.05, min(0.8, 1.2 / np.sqrt(maturity)))
    distance = generator.choice([1, 2.5]) * generator.uniform(-1, 1)
    return {
        "payoff": str(generator.choice(["put", "call"])),
        "exercise": "american",
        "spot": 100.0,
        "strike": float(100 * np.exp(distance * min(volatility * np.sqrt(maturity), 0.5))),
        "maturity": maturity,
        "rate": generator.uniform(-0.01, generator.choice([0.06, 0.15])),
        "dividend": generator.uniform(0, 0.08) * (generator.random() < 0.5),
        "volatility": volatility,
    }


def with_curves(generator, market):
    """Turn one to three of the keys into curves of two to six pieces."""
    ranges = {"rate": (-0.02, 0.12), "dividend": (0, 0.1)}
    ranges["volatility"] = (0.4 * market["volatility"], 1.6 * market["volatility"])
    for key in generator.choice(list(ranges), generator.integers(1, 4), replace=False):
        ends = np.cumsum(generator.uniform(0.1, 1, generator.integers(2, 7)))
        until = (ends / ends[-1] * market["maturity"]).tolist()
        values = generator.uniform(*ranges[key], len(until)).tolist()
        market = market | {str(key): {"until": until, "values": values}}
    return market


def with_cash(generator, market):
    """Add one to twelve dividends, which come to between 0.3% and 60% of the spot."""
    count = int(log_uniform(generator, 1, 13))
    times = (np.arange(count) + generator.uniform(0.02, 0.98)) / count * market["maturity"]
    amounts = log_uniform(generator, 0.3, 60) * generator.dirichlet(np.full(count, 5.0))
    payments = zip(times.tolist(), amounts.tolist(), strict=True)
    market = market | {"cash_dividends": [{"time": t, "amount": each} for t, each in payments]}
    return with_curves(generator, market) if generator.random() < 0.4 else market


@stream(20)
def american_with_curves(generator):
    return with_curves(generator, constant_market(generator)), answers


@stream(18)
def american_with_cash(generator):
    return with_cash(generator, constant_market(generator)), answers


@stream(15)
def dates_with_cash(generator):
    market = with_cash(generator, constant_market(generator)) | {"exercise": "european"}
    return dates(generator, market, 30) if generator.random() < 0.7 else market, answers


@stream(17)
def constant_american(generator):
    market = constant_market(generator)
    if generator.random() < 0.3:
        market = near_the_boundary(generator, market, "strike", one_asset_answer)
    return market, one_asset_answer


@stream(14)
def two_boundaries(generator):
    """Draw negative rates at which a band of spots is exercised."""
    market, low = constant_market(generator), generator.uniform(-0.03, 0)
    rates = low, low - generator.uniform(0, 0.05)
    rate, dividend = rates if market["payoff"] == "put" else rates[::-1]
    return market | {"rate": rate, "dividend": dividend}, answers


# Each has its share of six hundred markets.
FAMILIES = {
    constant_american: 120,
    two_boundaries: 40,
    american_with_curves: 130,
    american_with_cash: 170,
    dates_with_cash: 140,
}
