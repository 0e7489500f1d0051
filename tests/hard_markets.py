"""Seeded markets from the tails, each with an answer that shares no numerics with the grids.

A family takes a generator, and gives a market and its judge. A judge gives the price and then the
deltas, twice: the difference between the two is its own error.
"""

import time

import numpy as np

import sparsebasket
from sparsebasket.methods.grids import AlignedGrids, FullGrids
from sparsebasket.methods.one_asset.method import price_one_asset
from sparsebasket.model.valuation import Request, price_scale
from tests.markets import option_of, random_correlation, with_curves
from tests.plain.european import european_answer
from tests.plain.full_grid import full_grid_answer

EXTREMES = ["max-call", "max-put", "min-call", "min-put"]


def stream(number):
    """Give a family its stream of random numbers. Another number would change all its markets."""

    def mark(family):
        family.stream = number
        return family

    return mark


def drawn(family, seed):
    return family(np.random.default_rng([seed, family.stream]))


def on_the_grids(market, greeks=False):
    """Return the result of the grids themselves, even where one asset has a quicker route."""
    start, option = time.perf_counter(), option_of(market)
    method = AlignedGrids() if option.kind.is_basket else FullGrids()
    values = method.check({}, option)
    found = method.price(option, values, Request(greeks))
    seconds = time.perf_counter() - start
    return sparsebasket.Result(
        **found.numbers(),
        method=values,
        warnings=list(found.warnings),
        size=found.size,
        seconds=seconds,
    )


def errors_in_tolerances(market, result, answers):
    """Return the errors of the price and deltas beyond the judge's own, and the judge's own."""
    option, (answer, other) = option_of(market), answers
    scales = np.r_[price_scale(answer[0], option.notional), option.terms.delta_scale]
    own = np.abs(answer - other)
    errors = np.maximum(np.abs(np.r_[result.price, result.delta] - answer) - own, 0)
    return np.array([errors, own]) / (result.method["tolerance"] * scales)


def log_uniform(generator, low, high):
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))


def tail_market(generator, payoff, assets, longest=10):
    """Return a market that is often long-dated, far from the money, or extreme in other ways."""
    maturity = log_uniform(generator, 0.05, longest) if generator.random() < 0.6 else longest / 2
    top = min(0.7, 1.5 / np.sqrt(maturity))
    volatility = generator.uniform(0.05, top, assets)
    common = generator.choice([0, 0.95, 0.99, -0.95 / max(assets - 1, 1)])
    correlation = np.where(np.eye(assets), 1, common)
    if generator.random() < 0.6:
        correlation = 0.98 * random_correlation(generator, assets) + 0.02 * np.eye(assets)
    carry = generator.choice([0.05, 0.15])
    market = {
        "payoff": payoff,
        "maturity": maturity,
        "rate": float(generator.uniform(-0.01, carry)),
        "spot": generator.uniform(90, 110, assets),
        "volatility": volatility,
        "dividend": generator.uniform(0, carry, assets) * (generator.random() < 0.8),
        "correlation": correlation,
    }
    weights = generator.dirichlet(np.full(assets, 2.0))
    spread = np.sqrt(
        weights @ (correlation * np.outer(volatility, volatility)) @ weights * maturity
    )
    distance = generator.choice([1, 3]) * generator.uniform(-1, 1) * min(spread, 0.6)
    market["strike"] = float(100 * np.exp(distance))
    return market if payoff in EXTREMES else market | {"weights": weights}


def long_short(generator, market):
    weights = market["weights"] * np.resize([2, -2], len(market["weights"]))
    spread = 100 * market["volatility"].mean() * np.sqrt(min(market["maturity"], 2))
    strike = weights @ market["spot"] + generator.uniform(-1.5, 1.5) * spread
    return market | {"weights": weights, "strike": float(strike) * (generator.random() < 0.8)}


def dates(generator, market, most):
    count = int(log_uniform(generator, 1, most + 1))
    if generator.random() < 0.5:
        return market | {"exercise": count}
    times = np.cumsum(
        generator.uniform(0.2, 1, count) * np.r_[generator.choice([1, count]), [1] * (count - 1)]
    )
    today = [0.0] * (generator.random() < 0.5)
    return market | {"exercise": [*today, *(times / times[-1] * market["maturity"])]}


def side(generator, kind):
    return f"{kind}-{generator.choice(['put', 'call'])}"


def one_asset_answer(market):
    found = price_one_asset(option_of(market))
    answer = np.array([found.price, *found.delta])
    return answer, answer + np.eye(len(answer))[0] * found.error_estimate


def near_the_boundary(generator, market, key, answer):
    """Move the strike, or the spots, to within a few per cent of where exercise starts."""

    def moved(log_factor):
        return market | {key: market[key] * np.exp(log_factor)}

    def is_exercised(log_factor):
        return answer(moved(log_factor))[0][0] <= option_of(moved(log_factor)).value_today[0] > 0

    held, exercised = 0.0, 2.0 if market["payoff"].endswith("put") else -2.0
    if is_exercised(held):
        held = -exercised
    if is_exercised(held) or not is_exercised(exercised):
        return market
    for _ in range(12):
        middle = (held + exercised) / 2
        held, exercised = (held, middle) if is_exercised(middle) else (middle, exercised)
    return moved(held + generator.choice([-1, 1]) * log_uniform(generator, 1e-4, 0.05))


@stream(18)
def geometric_bermudan(generator):
    market = tail_market(generator, side(generator, "geometric"), generator.integers(1, 21), 29)
    return dates(generator, market, 200), one_asset_answer


@stream(18)
def geometric_american(generator):
    market = tail_market(generator, side(generator, "geometric"), generator.choice([1, 1, 5]), 58)
    market |= {"exercise": "american", "maturity": min(market["maturity"], 29.9)}
    if generator.random() < 0.4:
        market = near_the_boundary(generator, market, "strike", one_asset_answer)
    return market, one_asset_answer


def exchange_answer(market):
    """In units of the asset given up, it is an option on one asset."""
    (got, given), (spot, other), dividend = market["weights"], market["spot"], market["dividend"]
    both = market["volatility"] * [1, -1]
    alone = {key: market[key] for key in ("payoff", "maturity", "exercise")}
    alone |= {
        "spot": got * spot,
        "strike": -given * other,
        "rate": dividend[1],
        "dividend": dividend[0],
    }
    answers = one_asset_answer(alone | {"volatility": np.sqrt(both @ market["correlation"] @ both)})
    return [np.array([v, got * delta, (v - got * spot * delta) / other]) for v, delta in answers]


@stream(17)
def american_exchange(generator):
    market = tail_market(generator, "arithmetic-call", 2)
    market |= {
        "exercise": "american",
        "strike": 0,
        "weights": np.array([1, -market["strike"] / 100]),
    }
    return market, exchange_answer


def bermudan_answer(market):
    return [full_grid_answer(market, 1 / spacing, spacing) for spacing in (110, 80)]


@stream(13)
def bermudan_pair(generator):
    market = tail_market(generator, side(generator, "arithmetic"), 2)
    market = long_short(generator, market) if generator.random() < 0.4 else market
    return dates(generator, market, 20), bermudan_answer


@stream(16)
def bermudan_extreme(generator):
    return dates(
        generator, tail_market(generator, generator.choice(EXTREMES), 2), 20
    ), bermudan_answer


@stream(13)
def american_pair(generator):
    """The judge extrapolates over the dates, and so is rough where the tails need more."""

    def answer(market):
        # One that is not convex is exercised on its crease, which adds a term in 1/√K.
        orders = np.array([0, 1, 1.5] + [0.5] * (market["payoff"] in ("max-put", "min-call")))
        counts = 16 << np.arange(len(orders) + 1)[::-1]
        # Exercise today would hide how far these few dates are from their limit.
        later = (np.linspace(0, market["maturity"], n + 1)[1:] for n in counts)
        values = np.array([full_grid_answer(market | {"exercise": t}, 1 / 60) for t in later])
        powers = (1 / counts[:, None]) ** orders
        return [np.linalg.solve(powers[part], values[part])[0] for part in (np.s_[:-1], np.s_[1:])]

    payoff = generator.choice([*EXTREMES, *["arithmetic-put", "arithmetic-call"] * 2])
    return tail_market(generator, payoff, 2, longest=3) | {"exercise": "american"}, answer


def differences_answer(market):
    """Ask one asset's finite differences, which a cash dividend of next to nothing calls up."""
    dividends = [{"time": 0.37 * market["maturity"], "amount": 1e-10}]
    found = sparsebasket.price(**market, cash_dividends=dividends, method={"tolerance": 1e-6})
    answer = np.array([found.price, *found.delta])
    return answer, answer + np.array([found.error_estimate, 0])


@stream(13)
def curved_single(generator):
    market = with_curves(generator, tail_market(generator, side(generator, "arithmetic"), 1), 40)
    return dates(generator, market, 50), differences_answer


@stream(15)
def curved_american(generator):
    market = tail_market(generator, side(generator, "arithmetic"), 1) | {"exercise": "american"}
    return with_curves(generator, market, generator.choice([4, 4, 30])), differences_answer


@stream(11)
def curved_pair(generator):
    market, judge = (bermudan_pair if generator.random() < 0.6 else bermudan_extreme)(generator)
    return with_curves(generator, market), judge


@stream(15)
def bermudan_basket(generator):
    """No independent judge is accurate enough for these, so a test must bring its own answer."""
    market = tail_market(generator, side(generator, "arithmetic"), generator.integers(3, 13))
    market = long_short(generator, market) if generator.random() < 0.3 else market
    return dates(generator, market, 12), None


def few_assets_answer(market):
    points = {2: 40_000, 3: 900, 4: 130}[len(market["spot"])]
    return [european_answer(market, count, count) for count in (points, points * 3 // 4)]


@stream(15)
def european_basket(generator):
    market = tail_market(generator, side(generator, "arithmetic"), generator.integers(3, 5))
    market = long_short(generator, market) if generator.random() < 0.3 else market
    return market | {"exercise": "european"}, few_assets_answer


@stream(16)
def european_extreme(generator):
    market = tail_market(generator, generator.choice(EXTREMES), generator.integers(2, 4))
    return market | {"exercise": "european"}, few_assets_answer


# This is how many markets of each family the survey draws.
FAMILIES = {
    geometric_bermudan: 150,
    geometric_american: 250,
    american_exchange: 50,
    bermudan_pair: 170,
    american_pair: 40,
    european_basket: 160,
    bermudan_extreme: 110,
    european_extreme: 70,
    curved_single: 50,
    curved_pair: 70,
    curved_american: 80,
}


def large_basket(seed, exercise):
    """Return a basket of 20-50 volatile or weakly correlated assets in sectors, over 3-5 years."""
    generator = np.random.default_rng(seed)
    assets, is_volatile = int(generator.integers(20, 51)), seed % 2
    factors = np.zeros((assets, 6))
    factors[:, 0] = generator.uniform(*(0.35, 0.65) if is_volatile else (-0.1, 0.35), assets)
    factors[np.arange(assets), generator.integers(1, 6, assets)] = generator.uniform(0, 0.4, assets)
    return {
        "payoff": side(generator, "arithmetic"),
        "strike": float(generator.uniform(80, 120)),
        "maturity": float(generator.choice([3, 4, 5])),
        "exercise": exercise,
        "rate": float(generator.uniform(0.01, 0.06)),
        "spot": 100,
        "volatility": generator.uniform(*(0.4, 0.9) if is_volatile else (0.05, 0.55), assets),
        "dividend": generator.uniform(0, 0.05, assets),
        "correlation": np.where(np.eye(assets), 1, factors @ factors.T),
        "weights": generator.dirichlet(np.full(assets, 3.0)),
    }
