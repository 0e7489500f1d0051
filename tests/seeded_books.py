"""Seeded books for the tests and the benchmark, as keyword arguments of `price_many`."""

import numpy as np


def log_uniform(generator, low, high, rows):
    return np.exp(generator.uniform(np.log(low), np.log(high), rows))


def usual_book(seed, rows):
    """Americans of a week to five years, in whole days. Any of them may be exercised early."""
    generator = np.random.default_rng([30, seed])
    maturity = np.round(log_uniform(generator, 7, 1825, rows)) / 365
    volatility = generator.uniform(0.05, 0.8, rows)
    spread = np.minimum(volatility * np.sqrt(maturity), 0.3)
    return {
        "payoff": generator.choice(["put", "call"], rows),
        "spot": 100.0,
        "strike": 100 * np.exp(spread * generator.uniform(-2.5, 2.5, rows)),
        "maturity": maturity,
        "rate": generator.uniform(0.001, 0.1, rows),
        "dividend": generator.uniform(0.001, 0.08, rows),
        "volatility": volatility,
        "exercise": "american",
    }


def wide_book(seed, rows):
    """An hour to 29 years, volatilities of 0.01 to 1.9, strikes up to six spreads away, and tiny
    or negative rates. A fifth of the rows are European."""
    generator = np.random.default_rng([31, seed])
    maturity = log_uniform(generator, 1 / 8760, 29, rows)
    volatility = log_uniform(generator, 0.01, 1.9, rows)
    spread = np.minimum(volatility * np.sqrt(maturity), 0.5)
    rate = log_uniform(generator, 1e-5, 0.2, rows)
    return {
        "payoff": generator.choice(["put", "call"], rows),
        "spot": 100.0,
        "strike": 100 * np.exp(spread * generator.uniform(-6, 6, rows)),
        "maturity": maturity,
        "rate": np.where(generator.random(rows) < 0.1, -rate / 10, rate),
        "dividend": generator.uniform(0, 0.1, rows) * (generator.random(rows) < 0.6),
        "volatility": volatility,
        "exercise": generator.choice(["american", "european"], rows, p=[0.8, 0.2]),
    }


def rows_of(book, rows):
    """Return the keys of one row, or the book of several."""
    return {key: each[rows] if isinstance(each, np.ndarray) else each for key, each in book.items()}


def quoted(book, prices):
    """Return the keys of `implied_volatility`."""
    return {key: each for key, each in book.items() if key != "volatility"} | {"price": prices}


CURVES = {"rate": {"until": [0.1, 0.5, 1, 3], "average": [0.05, 0.045, 0.04, 0.038]}}
CASH = {"dividend": 0, "cash_dividends": [{"time": 0.1 + n / 4, "amount": 0.7} for n in range(20)]}
