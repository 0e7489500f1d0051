"""What the library accepts, and how it refuses the rest."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import sparsebasket
from sparsebasket.inputs.values import number
from tests.markets import PAPER, mild_market

MARKET = mild_market(0, "arithmetic-put", 3)
NOT_QUITE = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]  # Higham's example
NAMES = ["Oil", "Gas", "Coal"]


def yang_li(**settings):
    return {"method": {"name": "yang-li", **settings}}


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"strik": 1}, "strik", "did you mean 'strike'"),
        ({"vol": 1}, "vol", "did you mean 'volatility'"),
        ({"strike": None}, "strike", "missing"),
        ({"assets": None}, "assets", "missing"),
        ({"correlation": None}, "correlation", "missing"),
        ({"payoff": "arithmetic-putt"}, "payoff", "did you mean 'arithmetic-put'"),
        ({"payoff": "put"}, "payoff", "choose from arithmetic-put"),
        ({"tolerance": 1e-5}, "tolerance", "under `method`"),
        ({"strike": "100%"}, "strike", "ambiguous"),
        ({"strike": 0}, "strike", "can never pay"),
        ({"strike": True}, "strike", "expected a number"),
        ({"strike": [100]}, "strike", "expected a number"),
        ({"strike": 10**400}, "strike", "finite"),
        ({"strike": "1,000"}, "strike", "ambiguous"),
        ({"strike": 1e80}, "strike", "limit"),
        ({"rate": float("inf")}, "rate", "finite"),
        ({"rate": 1j}, "rate", "expected a number"),
        ({"rate": 100}, "rate", "limit"),
        ({"maturity": -1}, "maturity", "from 0"),
        ({"exercise": 0}, "exercise", "from 1"),
        ({"exercise": 2.5}, "exercise", "a list of times"),
        ({"exercise": 10**6}, "exercise", "limit of 10000"),
        ({"exercise": "bermudan"}, "exercise", "number of dates"),
        ({"assets": 10**9}, "assets", "limit of 500"),
        ({"spot": [100, float("nan")]}, "spot[1]", "finite"),
        ({"spot": np.ma.array([100, 90], mask=[0, 1])}, "spot[1]", "nothing"),
        ({"spot": [100, -1]}, "spot", "positive"),
        ({"spot": []}, "spot", "0 entries"),
        ({"spot": {"a": 1}}, "spot", "expected a number"),
        ({"spot": "100, 95"}, "spot", "brackets"),
        ({"spot": [100, 90, 80]}, "spot", "length 3, but assets gives 2"),
        (
            {"assets": None, "spot": [1, 2], "dividend": [0]},
            "dividend",
            "length 1, but spot gives 2",
        ),
        ({"volatility": -0.2}, "volatility", "negative"),
        ({"volatility": 20, "maturity": 4}, "volatility", "did you mean 0.2"),
        ({"maturity": "90 hours"}, "maturity", "expected a number"),
        ({"maturity": "2027-03-19"}, "maturity", "years from today"),
        ({"maturity": "19 March 2027"}, "maturity", "years from today"),
        ({"maturity": datetime.date(2027, 3, 19)}, "maturity", "years from today"),
        ({"maturity": None}, "maturity", "missing"),
        ({"exercise": []}, "exercise", "lists 0 times"),
        ({"exercise": [0.1, 0.5]}, "exercise", "after the maturity"),
        ({"exercise": [0.1, 0.2]}, "exercise", "before the maturity"),
        ({"exercise": [-0.1, 0.25]}, "exercise[0]", "from 0"),
        ({"exercise": [0.1, 0.25], "method": "yang-li"}, "method.name", "Use aligned"),
        ({"greeks": True, "method": "yang-li"}, "method.name", "for Greeks. Use aligned"),
        ({"greeks": "gamma"}, "greeks", "true or false"),
        ({"assets": 201, "method": "aligned"}, "method.name", "200 assets. Use primal-dual"),
        ({"correlation": [[0.04, 0.01], [0.01, 0.09]]}, "correlation", "covariance"),
        ({"correlation": [[100, 50], [50, 100]]}, "correlation", "per cent"),
        ({"correlation": NOT_QUITE, "assets": 3}, "correlation", "differs by up to 0.24"),
        ({"weights": [0, 0]}, "weights", "all zero"),
        ({"weights": [1, 1], "payoff": "max-call"}, "weights", "baskets only"),
        ({"weights": 500, "spot": 1, "strike": 1}, "weights", "limit"),
        ({"correlation": 1.5}, "correlation", "from -1 to 1"),
        ({"correlation": [0.5, 0.5]}, "correlation", "list of rows"),
        ({"correlation": [[1, 0.5], [0.4, 1]]}, "correlation", "not symmetric"),
        ({"correlation": [[0.04, 0.01], [0.01, 0.04]]}, "correlation", "diagonal"),
        ({"correlation": [[1, 0, 0], [0, 1, 0]]}, "correlation", "square"),
        ({"correlation": -0.9, "assets": 3}, "correlation", "smallest eigenvalue is -0.8"),
        ({"correlation": "absent.csv"}, "correlation file 'absent.csv'", "No such file"),
        ({"method": "yangli"}, "method.name", "did you mean 'yang-li'"),
        ({"method": 5}, "method", "keys and values"),
        ({"method": "full-grid"}, "method.name", "cannot price"),
        ({"method": "aligned", "payoff": "min-put"}, "method.name", "cannot price"),
        ({"method": {"level": 5}}, "method.level", "name: yang-li"),
        ({"method": {"tolerance": 0}}, "method.tolerance", "from 1e-08"),
        (yang_li(levl=5), "method.levl", "did you mean 'level'"),
        (yang_li(level=40), "method.level", "limit of 10"),
        (yang_li(beta=0), "method.beta", "positive"),
        (yang_li(seed=-1), "method.seed", "from 0"),
        (yang_li(quadrature_level=5), "method.quadrature_level", "limit of 4"),
        (yang_li(quadrature="sobol-preintegrated", points=100), "method.points", "multiple of 32"),
        (yang_li(level=9) | {"assets": 16}, "method.level", "grid nodes"),
        (yang_li(level=3) | {"assets": 100}, "method.quadrature_level", "quadrature points"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_name_the_field_and_the_cause(change, field, cause):
    with pytest.raises(sparsebasket.InputError) as caught:
        sparsebasket.price(**PAPER | change)
    assert caught.value.field == field
    assert cause in caught.value.cause
    assert str(pickle.loads(pickle.dumps(caught.value))) == f"{field}: {caught.value.cause}"


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"volatility": 20}, "did you mean 0.2?"),
        ({"payoff": "arithmetic-put", "weights": [50, 50]}, "did you mean per cent?"),
        ({"dividend": 0.15}, "not cash: give amounts under `cash_dividends`"),
        ({"assets": 1, "volatility": {"from": 0.2, "to": 0.3}}, "runs over the assets"),
        ({"maturity": 90}, "write 90/365"),
        ({"exercise": [0.25, 0.1, 0.1]}, "out of order or repeated"),
        ({"strike": -5, "payoff": "arithmetic-call"}, "always pays"),
        ({"rate": 3}, "did you mean 0.03?"),
        (yang_li(points=64), "method.points is ignored"),
    ],
)
def test_doubtful_input_is_priced_with_a_warning(change, warning):
    assert warning in sparsebasket.price(**PAPER | change).warnings[0]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("20%", 0.2),
        ("2,5 %", 0.025),
        ("1e-4", 1e-4),
        ("1,5E-2", 0.015),
        ("0,250", 0.25),
        ("−.5", -0.5),
        ("010", 10),
        ("1/12", 1 / 12),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234 567", 1234567),
        (Decimal("0.1"), 0.1),
        (np.float32(0.5), 0.5),
        (np.array(3), 3),
    ],
)
def test_numbers_as_people_write_them(written, value):
    assert number(written, "field") == value


def labelled(order):
    frame = pd.DataFrame(MARKET["correlation"], NAMES, NAMES)
    series = {key: pd.Series(value, NAMES) for key, value in MARKET.items() if np.ndim(value) == 1}
    shuffled = {key: each if key == "spot" else each[order] for key, each in series.items()}
    return MARKET | shuffled | {"correlation": frame.loc[order, order[::-1]]}


def test_lists_arrays_and_pandas_agree():
    expected = sparsebasket.price(**MARKET)
    lists = {key: np.asarray(value).tolist() for key, value in MARKET.items()}
    unlabelled = MARKET | {
        "spot": pd.Series(MARKET["spot"]),
        "correlation": pd.DataFrame(MARKET["correlation"]),
    }
    for market in (lists, unlabelled, labelled(NAMES), labelled(["Gas", "Coal", "Oil"])):
        result = sparsebasket.price(**market)
        assert (result.price, result.delta) == (expected.price, expected.delta)


def test_labels_that_cannot_be_lined_up_are_refused():
    with pytest.raises(sparsebasket.InputError, match="dividend: names the assets"):
        sparsebasket.price(**labelled(NAMES) | {"dividend": pd.Series(0.0, ["Oil", "Gas", "Tin"])})
    with pytest.raises(sparsebasket.InputError, match="dividend: is ambiguous"):
        sparsebasket.price(**labelled(NAMES[::-1]) | {"dividend": [0, 0.1, 0]})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"payoff": "Put", "assets": None, "correlation": None}, {"assets": 1}),
        ({"exercise": [0.25, 0, 0.1, 0.1], "maturity": None}, {"exercise": [0, 0.1, 0.25]}),
        ({"exercise": [0.25]}, {"exercise": "european"}),
        ({"volatility": {"from": 0.1, "to": "30%"}}, {"volatility": [0.1, 0.3]}),
        ({"correlation": "1/2"}, {}),
    ],
    ids=str,
)
def test_other_ways_to_say_it(typed, meant):
    assert sparsebasket.price(**PAPER | typed).price == sparsebasket.price(**PAPER | meant).price


def test_the_nearest_correlation_is_highams_and_is_accepted():
    nearest = sparsebasket.nearest_correlation(NOT_QUITE)
    np.testing.assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=1e-4)
    assert sparsebasket.price(**PAPER | {"assets": 3, "correlation": nearest}).warnings == []
