import csv
import os
import pickle
import re
import subprocess
import sys

import algorithm_1 as plain
import numpy as np
import pytest

import sparsebasket
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.methods.yang_li import expectation
from sparsebasket.methods.yang_li.algorithm import algorithm_1
from sparsebasket.methods.yang_li.frame import frame_of, step_quadrature
from sparsebasket.methods.yang_li.grid import SparseGrid, count_inner_nodes
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.payoffs import PAYOFFS
from sparsebasket.model.valuation import Request
from sparsebasket.numerics import eigenvectors
from sparsebasket.numerics.quadrature import RANDOM_RULES, SPARSE_RULES
from tests.conftest import ROOT
from tests.markets import PAPER, mild_market, one_asset_price, option_of
from tests.plain.full_grid import payoff as plain_payoff

with (ROOT / "config/published/prices.csv").open() as file:
    SMALL_PUBLISHED = [row for row in csv.DictReader(file) if int(row["assets"]) <= 4][::3]
YANG_LI = BUILT_IN["yang-li"]
FITTED = {"axes": "basket", "scale": "auto"}
RULES = [*SPARSE_RULES, *RANDOM_RULES]
DIVERGENT = PAPER | {"assets": 4, "volatility": 0.6, "correlation": 0.3, "maturity": 2}


def plain_level(market):
    return float((np.max if market["payoff"].startswith("max") else np.min)(market["spot"]))


def continuation_function(market, method):
    """Run the example's induction in the method's frame, and return F(spots, date)."""
    option, spot, dates = option_of(market), np.array(market["spot"]), market["exercise"]
    frame, step = frame_of(option, method), market["maturity"] / dates
    shifts, weights = step_quadrature(option, method, frame)

    def payoff(date, x):
        moves = (x + date * step * frame.velocity) @ frame.axes.T
        return plain_payoff(market, list((spot * np.exp(moves)).T))

    weights = np.exp(-market["rate"] * step) * weights
    at, _ = plain.induction(payoff, dates, shifts, weights, method.level, method.beta, frame.scale)

    def continuation(spots, date=0):
        x = np.linalg.solve(frame.axes, np.log(spots / spot)) - date * step * frame.velocity
        return at(date, x[None]).item()

    return continuation


def assert_matches_plain(market, method):
    market = market | {"exercise": 4}
    fast, slow = algorithm_1(option_of(market), method), continuation_function(market, method)
    spot = market["spot"]
    assert slow(spot) > plain_payoff(market, list(spot)), "exercising today would hide the kernel"
    assert fast.price == pytest.approx(slow(spot), rel=1e-10)
    slopes = [(slow(spot + bump) - slow(spot - bump)) / 2e-4 for bump in 1e-4 * np.eye(len(spot))]
    np.testing.assert_allclose(fast.delta, slopes, atol=1e-7)


@pytest.mark.parametrize("payoff", PAYOFFS)
@pytest.mark.parametrize(("assets", "level"), [(1, 5), (2, 5), (3, 4)])
def test_every_payoff_against_the_plain_algorithm(payoff, assets, level):
    market = mild_market(assets, payoff, assets)
    market["strike"] = 100.0 if PAYOFFS[payoff].is_convex else plain_level(market)
    assert_matches_plain(market, Settings(level, quadrature_level=2))
    assert_matches_plain(market, Settings(3, quadrature_level=2, **FITTED))


@pytest.mark.parametrize(
    ("assets", "method"),
    [
        (2, Settings(2, quadrature_level=2)),
        (2, Settings(7, beta=2, scale=3, quadrature_level=1)),
        (2, Settings(4, beta=0.5, scale=1.5)),
        (3, Settings(6, beta=1.3, quadrature_level=1)),
        (4, Settings(6, quadrature_level=1)),
        (5, Settings(4, quadrature_level=2)),
        (3, Settings(4, scale=[3.0, 1.5, 1.0], quadrature_level=2, axes="basket")),
        (3, Settings(4, scale="auto", quadrature_level=2)),
        *((2, Settings(4, quadrature=name, points=96)) for name in RULES),
        *((2, Settings(3, quadrature=name, points=96, **FITTED)) for name in RULES),
    ],
    ids=str,
)
def test_every_setting_against_the_plain_algorithm(assets, method):
    assert_matches_plain(mild_market(7, "arithmetic-put", assets), method)


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        ({}, {"level": 4}),
        ({"payoff": "max-call", "exercise": "european"}, {"beta": 2, "scale": 1.5, "level": 4}),
        ({"exercise": [0.1, 0.2, 0.3], "strike": 150}, {"quadrature": "leja", "level": 3}),
        ({"strike": 150}, {"quadrature": "sobol", "points": 64, "seed": 3, "level": 3}),
    ],
)
def test_the_example_method_gives_the_same_price(change, settings):
    market = mild_market(4, "arithmetic-put", 3) | change
    if market["payoff"] == "max-call":
        del market["weights"]
    fast = algorithm_1(option_of(market), Settings(**settings))
    slow = plain.price(option_of(market), **settings)
    assert slow["price"] == pytest.approx(fast.price, rel=1e-10)
    assert (slow["nodes"], slow["work"]) == (fast.size["nodes"], fast.size["work"])


@pytest.mark.parametrize(
    ("name", "slip"),
    [
        ("to_cube", np.arctan),
        ("to_cube", lambda x: 0.9 * np.tanh(x)),
        ("bubble", lambda z, beta: np.prod(1 - z**2)),
        ("bubble", lambda z, beta: np.exp(-np.sum(z**2, axis=1))),
        ("is_in_index_set", lambda levels, level: sum(levels) == level),
        ("is_in_index_set", lambda levels, level: sum(levels) <= level and levels != (1, 1)),
        ("is_in_index_set", lambda levels, level: np.prod(levels) <= level),
    ],
)
def test_the_example_method_names_a_function_that_breaks_its_conditions(monkeypatch, name, slip):
    monkeypatch.setattr(plain, name, slip)
    with pytest.raises(ValueError, match=f"^{name} "):
        plain.price(option_of(PAPER), level=4)


def test_the_example_method_inverts_a_map_whose_formula_overflows_far_out(monkeypatch):
    monkeypatch.setattr(plain, "to_cube", lambda x: np.expm1(2 * x) / (np.exp(2 * x) + 1))
    expected = algorithm_1(option_of(PAPER), Settings(3)).price
    assert plain.price(option_of(PAPER), level=3)["price"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("row", SMALL_PUBLISHED, ids=lambda row: "-".join(list(row.values())[:9]))
def test_published_prices(row):
    option = option_of(PAPER | {key: row[key] for key in ("payoff", "assets", "exercise")})
    settings = int(row["level"]), float(row["beta"]), float(row["scale"])
    method = Settings(*settings, row["quadrature"], int(row["quadrature_level"]))
    expected = pytest.approx(float(row["price"]), abs=float(row["tolerance"]))
    assert algorithm_1(option, method).price == expected


def test_price_is_the_same_to_the_bit_on_any_number_of_threads(monkeypatch):
    option, prices = option_of(mild_market(3, "arithmetic-put", 8)), set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(expectation, "thread_count", lambda threads=threads: threads)
        valuation = algorithm_1(option, Settings())
        prices.add((valuation.price, *valuation.delta))
    assert len(expectation._chunks(valuation.size["quadrature_points"] // 16, SparseGrid(8, 5))) > 5
    assert len(prices) == 1


@pytest.mark.parametrize(("dimension", "level"), [(1, 1), (1, 4), (2, 5), (3, 6), (4, 4)])
def test_grid_has_the_inner_nodes_of_smolyaks_formula(dimension, level):
    ours, theirs = SparseGrid(dimension, level).points, plain.sparse_grid(dimension, level)[0]
    assert len(ours) == count_inner_nodes(dimension, level)
    assert sorted(ours.round(12).tolist()) == sorted(theirs.round(12).tolist())


def test_rotation_diagonalises_and_ignores_the_solvers_choice(monkeypatch):
    covariance = option_of(PAPER | {"assets": 5}).market.covariance(0, 1)
    variances, rotation = sparsebasket.principal_axes(covariance)
    np.testing.assert_allclose(rotation * variances @ rotation.T, covariance, atol=1e-15)
    assert rotation[:, 0].min() > 0

    values, vectors = np.linalg.eigh(covariance)
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4))).Q
    other = np.column_stack([vectors[:, :4] @ turn, -vectors[:, 4]])
    monkeypatch.setattr(eigenvectors, "eigh", lambda _: (values, other))
    np.testing.assert_allclose(sparsebasket.principal_axes(covariance)[1], rotation, atol=1e-14)


def test_american_is_nearer_the_american_price_than_fifty_dates_are():
    american, method = PAPER | {"exercise": "american"}, {"name": "yang-li", "level": 8}
    exact, result = one_asset_price(american), sparsebasket.price(**american, method=method)
    assert abs(result.price - exact) < (exact - one_asset_price(PAPER)) / 5
    assert result.error_estimate == pytest.approx(abs(result.price - exact), abs=3e-5)


def test_divergence_is_an_error_that_says_what_to_try():
    with pytest.raises(sparsebasket.DivergenceError, match=r"diverged.*Try") as caught:
        sparsebasket.price(**DIVERGENT, method={"name": "yang-li", "level": 4})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_distance_from_the_aligned_price_is_the_estimate():
    coarse, fine = (
        sparsebasket.price(**PAPER, method={"name": "yang-li", "level": n}) for n in (3, 6)
    )
    assert coarse.error_estimate == pytest.approx(one_asset_price(PAPER) - coarse.price, abs=1e-6)
    assert "more than 1%" in coarse.warnings[0]
    assert fine.warnings == []


def test_a_spread_against_the_plain_algorithm():
    market = mild_market(2, "arithmetic-call", 2) | {"weights": np.array([1, -1.1]), "strike": -3}
    assert_matches_plain(market, Settings(5, quadrature_level=2))


def test_prices_have_the_same_bits_whatever_code_the_libraries_pick():
    code = """
from sparsebasket.methods.yang_li.algorithm import algorithm_1
from sparsebasket.methods.yang_li.settings import Settings
from tests.markets import PAPER, option_of
put = PAPER | {"payoff": "arithmetic-put", "exercise": 10}
unequal = put | {"assets": 3, "volatility": [0.2, 0.3, 0.25], "dividend": [0, 0.01, 0.03]}
for market, settings in [
    (PAPER | {"assets": 9, "exercise": 10}, Settings(4)),
    (put | {"assets": 9}, Settings(3)),
    *((unequal, Settings(4, 1.5, 2.5, rule)) for rule in ("leja", "gauss-hermite", "monte-carlo")),
]:
    print(algorithm_1(option_of(market), settings).price.hex())
"""
    held = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    own, other = (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=os.environ | each)
        for each in ({}, held)
    )
    assert own == other


@pytest.mark.parametrize(
    ("change", "feature"),
    [
        ({"rate": {"until": [0.1, 1], "values": [0.02, 0.04]}}, "rate or dividend curve"),
        ({"dividend": {"until": [0.1, 1], "values": [0, 0.04]}}, "rate or dividend curve"),
        ({"volatility": {"until": [0.1, 1], "values": [0.3, 0.2]}}, "volatility curve"),
        ({"cash_dividends": [{"time": 0.1, "amount": 2, "asset": 1}]}, "cash dividends"),
    ],
)
def test_a_market_that_is_not_constant_is_refused_for_a_method_that_takes_it(change, feature):
    market = PAPER | {"payoff": "arithmetic-put", "exercise": 3} | change
    with pytest.raises(sparsebasket.InputError, match=f"yang-li.*{feature}") as caught:
        sparsebasket.price(**market, method="yang-li")
    named = re.search(r"Use (\S+),", str(caught.value))[1]
    assert BUILT_IN[named].refusal(option_of(market), Request()) is None


def test_a_flat_curve_gives_the_constants_price():
    flat = {key: {"until": [0.1, 1], "values": [PAPER[key]] * 2} for key in ("rate", "volatility")}
    curved, constant = (algorithm_1(option_of(PAPER | each), Settings(3)) for each in (flat, {}))
    assert curved.price == constant.price


def holding_value(market, **settings):
    option = option_of(market)
    return YANG_LI.holding_value(option, YANG_LI.check(settings, option))


@pytest.mark.parametrize(
    ("payoff", "assets", "settings"),
    [
        ("geometric-put", 1, {"level": 5}),
        ("max-call", 2, {"level": 6, "beta": 4.5, "scale": 4}),  # some bubbles are small here
        ("arithmetic-call", 3, {"level": 2}),
        ("arithmetic-put", 4, {"level": 5, "quadrature_level": 1}),
        ("arithmetic-put", 3, {"level": 4, **FITTED}),
    ],
)
def test_holding_value_is_the_plain_interpolant_at_every_date(payoff, assets, settings):
    market, settings = mild_market(5, payoff, assets, dates=3), {"quadrature_level": 2} | settings
    option, slow = option_of(market), continuation_function(market, Settings(**settings))
    holding = pickle.loads(pickle.dumps(holding_value(market, **settings)))
    states = market["spot"] * np.random.default_rng(0).uniform(0.85, 1.15, (19, assets))
    for date, time in enumerate(option.times[:-1]):
        expected = [max(slow(each, date), 0) for each in states]
        np.testing.assert_allclose(holding(time, states), expected, rtol=1e-9, atol=1e-10)
    assert holding(0.0, states[:0]).shape == (0,)


@pytest.mark.parametrize("exercise", [6, [0.1, 0.2, 0.3], "european"])
def test_holding_value_today_is_the_price(exercise):
    market = mild_market(1, "arithmetic-put", 6) | {"exercise": exercise}
    price = algorithm_1(option_of(market), Settings(4)).price
    today = holding_value(market, level=4)(0.0, market["spot"][None])
    assert today == pytest.approx([price], rel=1e-12)


@pytest.mark.parametrize("level", [3, 5, 8])
@pytest.mark.parametrize("payoff", ["arithmetic-put", "geometric-put", "arithmetic-call"])
def test_policy_is_sensible_far_outside(payoff, level):
    market = PAPER | {"payoff": payoff, "exercise": 10}
    holding = holding_value(market, level=level)
    spots = np.concatenate([[0, 1e-300, 1e-6], np.linspace(1, 40, 40), np.geomspace(250, 1e12, 99)])
    states = np.column_stack([spots, spots])
    payoffs = option_of(market).pays(states)
    # Without dividends, a deep put is exercised at once, and a call is held to maturity.
    is_put = payoff.endswith("put")
    np.testing.assert_array_equal(holding.stops(0.1, states, payoffs), is_put & (spots < 100))
    if payoff.startswith("arithmetic"):
        gains = 100 * np.exp(-0.03 * 0.025) - spots if is_put else spots - 100 * np.exp(-0.0045)
        np.testing.assert_allclose(holding(0.1, states), np.maximum(gains, 0), rtol=1e-12)


def test_policy_does_not_extrapolate_past_the_outermost_nodes():
    # The market can well reach these spots, but at this scale the nodes end at 61 and 165.
    holding = holding_value(PAPER | {"assets": 1, "maturity": 2, "exercise": 4}, scale=6)
    spots = np.linspace(30, 55, 26)
    np.testing.assert_allclose(holding(1.0, spots[:, None]), 100 * np.exp(-0.015) - spots)


def test_policy_without_volatility_waits_for_the_best_date():
    holding = holding_value(PAPER | {"assets": 1, "volatility": 0, "dividend": 0.1})
    expected = 100 * np.exp(-0.03 * 0.15) - 99 * np.exp(-0.1 * 0.15)
    assert holding(0.1, np.array([[99.0]])) == pytest.approx([expected], rel=1e-12)


def test_there_is_no_policy_for_an_american_or_after_divergence():
    assert YANG_LI.policy_refusal(option_of(PAPER)) is None
    assert "exercise dates" in YANG_LI.policy_refusal(option_of(PAPER | {"exercise": "american"}))
    with pytest.raises(sparsebasket.DivergenceError):
        holding_value(DIVERGENT, level=4)
