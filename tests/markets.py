"""Options for the tests and the benchmarks, as keyword arguments of `sparsebasket.price`."""

from pathlib import Path

import numpy as np

from sparsebasket.inputs.option import parse_option
from sparsebasket.methods.one_asset.method import price_one_asset

PAPER = {
    "payoff": "geometric-put",
    "strike": 100,
    "maturity": 0.25,
    "exercise": 50,
    "rate": 0.03,
    "spot": 100,
    "volatility": 0.2,
    "correlation": 0.5,
    "assets": 2,
}
MAX_CALL = PAPER | {"payoff": "max-call", "maturity": 3, "exercise": 9, "rate": 0.05}
MAX_CALL |= {"dividend": 0.1, "correlation": 0, "assets": 5}


def random_correlation(generator, assets):
    """Both signs, and now and then close to singular."""
    factors = generator.standard_normal((assets, assets + generator.integers(0, 4)))
    factors[:, 0] += generator.choice([0, 1, 2]) * np.sqrt(assets / 2)
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    return factors @ factors.T


def random_market(seed, kind, assets):
    """Volatility 0.05-0.8, a week to 5 years, 1-100 dates, in and out of the money."""
    generator = np.random.default_rng(seed)
    volatility = generator.uniform(0.05, 0.8, assets)
    maturity = float(np.exp(generator.uniform(np.log(1 / 52), np.log(5))))
    spread = min(0.5 * volatility.mean() * np.sqrt(maturity), 0.3)
    return {
        "payoff": f"{kind}-{generator.choice(['put', 'call'])}",
        "strike": float(100 * np.exp(spread * generator.uniform(-2, 2))),
        "maturity": maturity,
        "exercise": int(np.exp(generator.uniform(0, np.log(101)))),
        "rate": float(generator.uniform(-0.01, 0.08)),
        "spot": 100 * np.exp(spread * generator.uniform(-0.5, 0.5, assets)),
        "volatility": volatility,
        "dividend": generator.uniform(0, 0.06, assets),
        "correlation": random_correlation(generator, assets),
        "weights": generator.dirichlet(np.full(assets, 2.0)),
    }


def mild_market(seed, payoff, assets, dates=6):
    """Unequal in everything, and close enough to the paper's for Algorithm 1."""
    generator = np.random.default_rng(seed)
    market = {
        "payoff": payoff,
        "strike": 100.0,
        "maturity": 0.3,
        "exercise": dates,
        "rate": 0.04,
        "spot": generator.uniform(92, 108, assets),
        "volatility": generator.uniform(0.15, 0.35, assets),
        "dividend": generator.uniform(0, 0.08, assets),
        "correlation": 0.6 * random_correlation(generator, assets) + 0.2 + 0.2 * np.eye(assets),
    }
    if payoff.startswith(("arithmetic", "geometric")):
        market["weights"] = generator.dirichlet(np.full(assets, 4.0))
    return market


def unequal_market(seed, payoff=None):
    """A put near the money with 20 dates, on 2-5 assets that are unequal in everything.

    Volatilities are 0.06-0.7, and maturities 0.05-4. Of every four seeds, two give a geometric
    basket and two have weak or negative correlations. `payoff` is another payoff, or "spread".
    """
    generator = np.random.default_rng([1, seed])
    assets = int(generator.integers(2, 4 if payoff == "max-call" else 6))
    volatility = generator.uniform(0.06, 0.7, assets)
    maturity = float(np.exp(generator.uniform(np.log(0.05), np.log(4))))
    factors = generator.standard_normal((assets, assets + 2))
    if seed % 4 < 2:
        factors[:, 0] += 3  # a factor that all assets share
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    spot, weights = generator.uniform(80, 120, assets), generator.dirichlet(np.full(assets, 2.0))
    payoff = payoff or ("arithmetic-put", "geometric-put")[seed % 2]
    market = {
        "payoff": payoff,
        "maturity": maturity,
        "exercise": 20,
        "rate": float(generator.uniform(0, 0.08)),
        "spot": spot,
        "volatility": volatility,
        "dividend": generator.uniform(0, 0.08 if payoff.endswith("call") else 0.04, assets),
        "correlation": factors @ factors.T,
    }
    shift = generator.uniform(-0.5, 0.5) * np.sqrt(maturity)  # in standard deviations
    if payoff == "max-call":
        return market | {"strike": float(spot.max() * np.exp(shift * volatility.mean()))}
    if payoff == "spread":
        weights[-1], market["payoff"] = -weights[:-1].sum(), "arithmetic-put"
    basket = np.prod(spot**weights) if payoff.startswith("geometric") else weights @ spot
    amounts = weights * (basket if payoff.startswith("geometric") else spot)
    deviation = np.linalg.norm(amounts * volatility @ factors)
    return market | {"weights": weights, "strike": float(basket + shift * deviation)}


def with_curves(generator, market, most=6, stills=0.25):
    """Turn the rate, the dividends and the volatilities into curves with times of their own.

    The volatilities share a shape, in which a piece is 0 with about the chance `stills`.
    """

    def pieces(low, high):
        count = int(generator.integers(2, most + 1))
        lengths = generator.uniform(0.1, 1, count)
        until = np.cumsum(lengths) / lengths.sum() * market["maturity"]
        return until, generator.uniform(low, high, count)

    def around(level):
        until, shifts = pieces(-0.04, 0.04)
        return {"until": until, "values": level + shifts}

    until, shape = pieces(0.3, 1.5)
    if generator.random() < stills:
        shape[generator.integers(len(shape))] = 0
    return market | {
        "rate": around(market["rate"]),
        "dividend": [around(each) for each in market["dividend"]],
        "volatility": [{"until": until, "values": each * shape} for each in market["volatility"]],
    }


def option_of(market):
    return parse_option(market, Path(), [])


def one_asset_price(market):
    return price_one_asset(option_of(market)).price
