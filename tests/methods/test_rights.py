"""Several rights: the table of modes, prices, policies and scores, and what is refused."""

import pickle
import re
from dataclasses import replace
from functools import wraps
from itertools import combinations

import numpy as np
import pytest

from sparsebasket import InputError, Problem, exercise_policy, price, problems, score
from sparsebasket.methods.primal_dual import effort
from sparsebasket.methods.primal_dual.network import Fitter, Network
from tests.markets import mild_market, one_asset_price
from tests.pages import code_blocks
from tests.plain.power_swing import power_swing
from tests.solved_rights import KINDS, SolvedRights, gas

ROUGH = {"tolerance": 5e-3}
PUT = {"payoff": "put", "spot": 30, "strike": 30, "rate": 0.05, "volatility": 0.4}
SWING = PUT | {"maturity": 1, "exercise": 6, "rights": 3, "wait": 0.3}
WALK = Problem(
    start=[0.0],
    times=[1, 2, 3, 4],
    step=lambda time, later, states, shocks: states + shocks,
    pays=lambda time, states: states[:, 0],
    shocks=1,
    rights=2,
)


def assert_holds(result, value, tolerance=1e-3):
    """A test may not hang on one seed's luck, so it allows a half-width more."""
    assert abs(result.price - value) <= 2 * result.error_estimate
    assert result.error_estimate <= tolerance * abs(value)
    assert not result.warnings


@pytest.mark.parametrize("seed", range(30))
def test_sure_payoffs_give_the_best_of_all_schedules(seed):
    draw = np.random.default_rng(seed)
    times = np.cumsum(np.append(0, draw.uniform(0.1, 1, 6)))[draw.integers(2) :]
    payoffs = dict(zip(times.tolist(), draw.normal(size=len(times)), strict=True))
    rights, wait, end = draw.integers(1, 9), draw.choice([0, 0.7, 1.5]), draw.choice([2, 9])
    spaced = [
        chosen
        for count in range(rights + 1)
        for chosen in combinations(payoffs, count)
        if np.all(np.diff(chosen) >= wait)
    ]
    required = draw.integers(len(spaced[-1]) + 1) if end == 9 else 0
    last = times[times >= end].min(initial=np.inf)

    def worth(chosen):
        """At the end a free right must be used, and the others lapse."""
        before = [time for time in chosen if time < last]
        is_free = len(before) < rights and last - max(before, default=-9) >= wait
        return sum(map(payoffs.get, before)) + is_free * payoffs.get(last, 0)

    problem = Problem(
        [0.0],
        times,
        lambda time, later, states, shocks: states,
        lambda time, states: np.full(len(states), payoffs[time]),
        shocks=0,
        ends=lambda time, states: np.full(len(states), time >= end),
        **{"rights": rights, "wait": wait, "required": required},
    )
    best = max(worth(chosen) for chosen in spaced if len(chosen) >= required)
    assert price(problem).price == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(len(KINDS) + 2))
def test_the_interval_holds_a_dense_grids_value(seed):
    solved = SolvedRights(seed, most_dates=7)
    result = price(solved.problem, method=ROUGH)
    assert abs(result.price - solved.value()) <= 2 * result.error_estimate
    assert not result.warnings


def example(heading):
    """Run the first example under a heading of the manual, and return its names."""
    exec(code_blocks("reference/problems.md", after=f"# {heading}\n")[0], names := {})
    return names


def test_the_manuals_gas_contract_has_its_grids_value():
    names = example("Several rights")
    assert_holds(names["result"], 11.9853)
    assert 0 < names["score"].loss < 1


def test_the_manuals_bank_account_makes_the_spot_a_martingale():
    problem = example("Discounting at a random rate")["problem"]
    assert_holds(price(replace(problem, pays=lambda time, x: x[:, 0] / x[:, 2])), 100)


def test_the_power_swing_has_its_grids_value():
    """The published price is 699.27."""
    result = price(problems.power_swing(jumps="exponential"), method={"tolerance": 2e-3})
    assert_holds(result, power_swing("exponential", 60), 2e-3)


def test_three_rights_have_quantlibs_price():
    """This is from QuantLib's FdSimpleBSSwingEngine."""
    result = price(**PUT, exercise=[30 * k / 365 for k in range(1, 13)], rights=3)
    assert_holds(result, 11.6827)
    assert (result.method["name"], result.delta) == ("primal-dual", None)


@pytest.mark.parametrize(
    "market",
    [
        PUT | {"spot": 28},
        PUT | {"payoff": "call"},  # with one right, this is never exercised early
        PUT | {"cash_dividends": [{"time": 0.3, "amount": 2}]},
        PUT | {"rate": {"until": [0.4, 1], "values": [0.01, 0.2]}},
        PUT | {"volatility": 0, "spot": 25},
        mild_market(1, "geometric-put", 5),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_as_many_rights_as_dates_are_a_sum_of_europeans(market):
    market = {key: market[key] for key in market.keys() - {"maturity", "exercise"}}
    times = [0.2, 0.35, 0.8, 1]
    exact = sum(price(**market, maturity=time, exercise="european").price for time in times)
    result = price(**market, exercise=times, rights=4)
    assert abs(result.price - exact) <= 2 * result.error_estimate + 1e-9 <= 2e-3 * exact


def test_a_wait_past_maturity_leaves_one_right_and_a_warning():
    result = price(**SWING | {"wait": 2})
    exact = one_asset_price(PUT | {"maturity": 1, "exercise": 6})
    assert abs(result.price - exact) <= 2 * result.error_estimate
    assert "room for only one of the 3" in result.warnings[0]


def test_a_wait_allows_for_rounding_and_warns_of_more():
    sure = PUT | {"volatility": 0, "rate": 0, "spot": 20, "rights": 12}
    assert price(**sure, maturity=1, exercise=10, wait=0.1).price == pytest.approx(110)
    for times, rights in (([0.3333, 0.6667, 1], 2), ([0.33, 0.67, 1], 3)):
        result = price(**sure | {"rights": rights}, exercise=times, wait="1/3")
        assert result.price == pytest.approx(20)
        assert "a little less than 0.333333333 apart" in result.warnings[0]


def test_required_exercises_of_a_martingale_are_worth_its_start():
    assert_holds(price(replace(WALK, start=[-5.0], rights=3, required=3)), -15)


def test_rights_that_never_pay_lapse_at_once():
    result = price(replace(WALK, pays=lambda time, states: -1 - states[:, 0] ** 2))
    assert result.interval == [0, 0]
    assert result.draws["paths"] < 10_000


def test_a_bad_fit_widens_the_interval_and_keeps_the_price_in_it(monkeypatch):
    fit = Fitter.fit

    def with_the_modes_swapped(*arguments):
        inputs, outputs = fit(*arguments)
        return Network(inputs, outputs[::-1] * np.float32(0.5))

    monkeypatch.setattr(Fitter, "fit", with_the_modes_swapped)
    monkeypatch.setattr(effort, "BUDGET_SECONDS", 0.3)
    solved = SolvedRights(3, "barrier", most_dates=7)
    result = price(solved.problem)
    assert result.interval[0] <= solved.value() <= result.interval[1]
    assert "work budget" in result.warnings[0]


@pytest.mark.parametrize("seed", [3, 4, 6, 11])
def test_a_score_holds_the_grids_value_of_that_policy(seed):
    solved = SolvedRights(seed, most_dates=7)

    def stops(time, x, used):
        return x > 0.4 - 0.3 * used - 0.2 * time + 5e-4

    found = score(solved.problem, lambda t, x, used: stops(t, solved.hidden(x), used), 1e-2)
    value = solved.value(stops)
    assert abs(found.value - value) <= np.ptp(found.interval)
    assert abs(found.loss - (solved.value() - value)) <= np.ptp(found.loss_interval)


def test_with_one_right_only_a_parameter_called_used_gets_zeros():
    def above(time, states, level):
        return states[:, 0] > level

    single = replace(WALK, rights=1, required=1)
    wrapped = wraps(above)(lambda time, states: above(time, states, 0))
    policies = wrapped, lambda time, states, used: above(time, states, used)
    first, second = (score(single, each, 0.05) for each in policies)
    assert first == second


def test_one_right_to_buy_power_may_lapse():
    problem = problems.power_swing(rights=1, dates=1, strike=120)
    assert price(problem, method={"tolerance": 0.05}).interval[0] > 0


def test_a_policy_is_asked_only_where_it_has_a_choice():
    asked = set()

    def policy(time, states, used):
        asked.update((time, each) for each in used.tolist())
        return states[:, 0] > 0

    score(replace(WALK, times=[1, 2, 3, 4, 5], wait=2, required=2), policy, 0.05)
    # A first exercise is forced at 3. A second is free from 3 on, and is forced at 5.
    assert asked == {(1, 0), (2, 0), (3, 1), (4, 1)}


@pytest.mark.parametrize("subject", [SWING, gas(8, 5, 3)], ids=["option", "problem"])
def test_the_benchs_policy_loses_next_to_nothing(subject):
    found = score(subject, exercise_policy(subject))
    assert found.loss_interval[1] < 1e-3 * found.value


def test_the_holding_value_with_one_right_left_is_that_of_one_right():
    policy, spots = pickle.loads(pickle.dumps(exercise_policy(SWING))), [[22.0], [30.0], [38.0]]
    single = exercise_policy(PUT | {"maturity": 1, "exercise": 6}).holding_value(0.5, spots)
    np.testing.assert_allclose(policy.holding_value(0.5, spots, 2), single, atol=0.03)
    values = [policy.holding_value(0.5, spots, used) for used in (1, 2, 3)]
    assert np.all(values[0] > values[1])
    assert not values[2].any()
    assert policy(0.5, [[20.0]] * 3, used=[0, 2, 3]).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("call", "field", "cause"),
    [
        (lambda: replace(WALK, rights=0), "rights", "from 1"),
        (lambda: replace(WALK, rights=2.5), "rights", "whole number"),
        (lambda: replace(WALK, wait=-1), "wait", "must not be negative"),
        (lambda: replace(WALK, required=3), "required", "more than `rights`"),
        (lambda: replace(WALK, wait=3.5, required=2), "required", "only 1 can fit"),
        (lambda: gas(1000, 900, 0), "rights", "limit of 250,000 modes"),
        (lambda: price(**SWING | {"wait": -0.1}), "wait", "must not be negative"),
        (lambda: price(**SWING | {"exercise": "american"}), "rights", "is American"),
        (lambda: price(**SWING, greeks=True), "greeks", "with several rights"),
        (lambda: score(WALK, lambda time, states: states[:, 0] > 0), "policy", "takes no `used`"),
        (lambda: exercise_policy(SWING)(0.5, [[30.0]]), "used", "is needed with 3 rights"),
        (lambda: exercise_policy(SWING)(0.5, [[30.0]], 4), "used", "from 0 to 3"),
        (lambda: problems.libor_swaption(first=1.2), "first", "multiple of the period"),
    ],
)
def test_bad_input_is_refused_by_name(call, field, cause):
    with pytest.raises(InputError, match=f"^{field}: .*{re.escape(cause)}"):
        call()


@pytest.mark.parametrize("name", ["aligned", "full-grid", "yang-li"])
def test_every_other_method_says_why_it_refuses(name):
    for call in (price, exercise_policy):
        with pytest.raises(InputError, match="does not take several rights, since"):
            call(**SWING, method=name)
