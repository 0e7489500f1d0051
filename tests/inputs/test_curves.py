"""Curves and cash dividends, as people have them."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsebasket import InputError
from sparsebasket.inputs.option import parse_option
from sparsebasket.model.spelling import market_settings
from tests.markets import PAPER, option_of

PAIR = PAPER | {"maturity": 2}
ONE = PAIR | {"assets": 1}
ZEROS = {"until": [0.5, 1, 2], "average": [0.02, 0.03, 0.045]}
CSV = "years,zero rate\n0.5,0.02\n1,0.03\n2,0.045\n"


def spelled(market):
    return market_settings(option_of(market))


def test_averages_are_zero_rates_and_implied_volatilities():
    implied = {"until": [0.4, 1.5], "average": [0.35, 0.25]}
    market = option_of(PAIR | {"rate": ZEROS, "volatility": [implied, 0.1]}).market
    times = np.array(ZEROS["until"])
    np.testing.assert_allclose(market.discount(0, times), np.exp(-times * ZEROS["average"]))
    for time, volatility in zip(*implied.values(), strict=True):
        np.testing.assert_allclose(
            market.covariance(0, time).diagonal() / time, [volatility**2, 0.01]
        )
    assert market.volatilities[-1, 0] == market.volatilities[-2, 0]  # the last piece goes on


@pytest.mark.parametrize("kind", ["values", "average"])
def test_a_flat_curve_is_the_constant(kind):
    flat = {
        key: {"until": [0.1, 0.7, 1.3], kind: [PAIR[key]] * 3} for key in ("rate", "volatility")
    }
    flat["dividend"] = {"until": [2, 3], kind: [0, 0.05]}  # it changes only after the maturity
    assert spelled(PAIR | flat | {"cash_dividends": []}) == spelled(PAIR)


def test_the_spelling_reads_back_to_itself():
    market = PAIR | {"rate": ZEROS, "dividend": [0.01, {"until": [0.7, 9], "values": [0, 0.02]}]}
    market["cash_dividends"] = pd.DataFrame({"time": [1.5, 0.3], "amount": [1, 2], "asset": [1, 2]})
    settings = spelled(market)
    assert spelled(settings) == settings
    assert settings["dividend"] == [0.01, {"until": [0.7, 2], "values": [0, 0.02]}]
    assert settings["cash_dividends"][0] == {"time": 0.3, "amount": 2, "asset": 2}


def test_labelled_curves_are_lined_up():
    curve = {"until": [1, 2], "values": [0.3, 0.2]}
    labelled = {
        "spot": pd.Series({"A": 90, "B": 110}),
        "volatility": pd.Series({"B": curve, "A": 0.1}),
    }
    assert spelled(PAIR | labelled)["volatility"] == [0.1, curve]


@pytest.mark.parametrize(
    "rate",
    [
        {"until": [2, "1/2", 1], "average": ["4.5%", "2%", "3%"]},
        {"until": np.array([0, 0.5, 1, 2]), "average": np.array([0.01, 0.02, 0.03, 0.045])},
        {"average": pd.Series(ZEROS["average"], ZEROS["until"])},
        {"until": pd.Series(ZEROS["until"]), "average": pd.Series(ZEROS["average"])},
    ],
    ids=range(4),
)
def test_other_ways_to_give_a_curve(rate):
    assert spelled(PAIR | {"rate": rate}) == spelled(PAIR | {"rate": ZEROS})


def from_file(folder, content):
    (folder / "c.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return market_settings(parse_option(PAIR | {"rate": {"average": "c.csv"}}, folder, []))


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-16"),
        CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "2\t4.5%\n0.5\t2%\n1\t3 %",
        "Zero curve, 2024\n\n" + CSV.replace("\n", ",,\n") + "Source: our desk\n",
        "Title,,\n" + "".join(f",{line}\n" for line in CSV.splitlines()),
        pd.DataFrame(ZEROS).to_csv(),
        "zero_rate,years,remark\n0.02,0.5,checked\n0.03,1,\n0.045,2,stale\n",
    ],
    ids=range(8),
)
def test_curve_files_read_the_same(tmp_path, content):
    assert from_file(tmp_path, content) == spelled(PAIR | {"rate": ZEROS})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("years,rate\n", "holds no curve"),
        (CSV.replace("0.045", "n/a"), "line 4: expected a number, got 'n/a'"),
        (CSV.replace("0.045", ""), "line 4: expected a time and a number"),
        (CSV.replace("0.5,", "2027-03-19,"), "line 2: is a number of years from today"),
        (CSV.replace("0.03", "0.03,0.04"), "line 3: expected a time and a number"),
        (CSV + "1,0.03\n", "the time 1 is given twice"),
        ("1 20 bp\n2 25 bp\n", "line 1: expected a time and a number"),
    ],
    ids=range(7),
)
def test_bad_curve_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, content)


def cash(**payment):
    return {"cash_dividends": [{"time": 0.5, "amount": 1, "asset": 1} | payment]}


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        (
            {"rate": {"until": [1, 2], "values": [0.1]}},
            "rate",
            "length 2, but `values` has length 1",
        ),
        ({"rate": {"until": [1, 1], "values": [0, 0.1]}}, "rate.until", "given twice"),
        ({"rate": {"until": [0, 1], "values": [0, 0.1]}}, "rate.until", "not those at which"),
        ({"rate": {"values": [0, 0.1]}}, "rate.until", "missing"),
        ({"rate": ZEROS | {"values": [0, 0, 0]}}, "rate", "must say what it holds"),
        ({"rate": {"until": [1], "value": [0]}}, "rate.value", "did you mean 'values'"),
        ({"rate": "zeros.csv"}, "rate", "{average: 'zeros.csv'}"),
        ({"rate": [0.01, 0.02]}, "rate", "a curve like"),
        ({"rate": {"from": 0.01, "to": 0.02}}, "rate", "a curve like"),
        ({"volatility": pd.Series([0.3, 0.2], [0.5, 1])}, "volatility", "{average: series}"),
        ({"rate": {"average": pd.Series([0.1, 0.2])}}, "rate.until", "no times"),
        (
            {"rate": {"average": pd.Series([0.1], pd.to_datetime(["2027-03-19"]))}},
            "rate.until[0]",
            "years from today",
        ),
        (
            {"volatility": [0.2, {"until": [1, 2], "average": [0.4, 0.2]}]},
            "volatility[1].average",
            "total variance falls",
        ),
        ({"volatility": {"until": [1, 2], "average": [0.2, -0.2]}}, "volatility", "negative"),
        ({"volatility": {"until": [1, 2], "values": [0.2, 25]}}, "volatility", "limit of 20"),
        (cash(amount=-1), "cash_dividends[0].amount", "negative"),
        (cash(amount="2%"), "cash_dividends[0].amount", "is cash"),
        (cash(asset=None), "cash_dividends[0].asset", "which of the 2 assets"),
        (cash(asset=0), "cash_dividends[0].asset", "from 1"),
        (cash(time=datetime.date(2027, 3, 19)), "cash_dividends[0].time", "years from today"),
        (cash() | {"weights": [-1, 2]}, "cash_dividends", "negative power"),
        ({"cash_dividends": 0.15}, "cash_dividends", "expected a list"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_name_the_field_and_the_cause(change, field, cause):
    with pytest.raises(InputError) as caught:
        option_of(PAIR | change)
    assert (caught.value.field, cause in caught.value.cause) == (field, True)


@pytest.mark.parametrize(
    ("change", "warning", "meant"),
    [
        (cash(time=0), "not after today", {}),
        (cash(time=-0.1), "not after today", {}),
        (cash(time=2.1), "after the maturity", {}),
        ({"cash_dividends": cash()["cash_dividends"] * 2}, "both are paid", cash(amount=2)),
        ({"rate": {"until": [90, 180], "values": [0.03, 0.04]}}, "write 90/365", {}),
        ({"dividend": "15%"}, None, {"dividend": 0.15}),
        ({"dividend": 0.1}, None, {"dividend": 0.1}),
        ({"volatility": {"until": [0.004, 2], "values": [2.5, 0.2]}}, None, None),  # one wild day
        ({"rate": {"until": [1, 2], "values": [2, 3]}}, "did you mean 0.025", None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_warnings(change, warning, meant):
    option = parse_option(ONE | change, Path(), warnings := [])
    assert [warning in each for each in warnings] == [True] * bool(warning)
    assert meant is None or market_settings(option) == spelled(ONE | meant)
