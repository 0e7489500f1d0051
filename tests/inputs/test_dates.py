"""With the key `today`, any time of an option may be a calendar date."""

import datetime

import numpy as np
import pandas as pd
import pytest

from sparsebasket import InputError
from sparsebasket.inputs.dates import calendar_date, settled
from sparsebasket.model.spelling import market_settings
from tests.markets import option_of

DAY = datetime.date(2026, 1, 16)
PUT = {"payoff": "put", "spot": 100, "strike": 100, "volatility": 0.2, "rate": 0.04}
PUT |= {"maturity": 1, "exercise": "american", "today": "2026-01-05"}
DATES, YEARS = ["2026-02-03", "2026-06-18"], [29 / 365, 164 / 365]
PAID = [{"time": time, "amount": 1.5} for time in YEARS]


@pytest.mark.parametrize(
    "written",
    [
        *("2026-01-16", "2026/1/16", "2026-01-16T23:30:00-05:00", "2026-01-16 16:00", "20260116"),
        *("16/01/2026", "1/16/2026", "16.01.2026", "16. 1. 2026", "01/16/26", "1/16/2026 4:00 PM"),
        *("16-Jan-2026", "16-JAN-26", "16Jan26", "Jan 16, 2026", "Friday, January 16th 2026"),
        *(20260116, np.datetime64("2026-01-16T09:30"), pd.Timestamp("2026-01-16 23:00", tz="EST")),
    ],
    ids=str,
)
def test_spellings_of_a_date(written):
    assert calendar_date(written, "today") == DAY


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("01/02/2026", "write 2026-01-02 or 2026-02-01"),
        ("1.2.2026", "ambiguous"),
        ("26-01-16", "ambiguous"),
        ("2026-02-30", "expected a date"),
        ("Jan 2026", "expected a date"),
        (pd.NaT, "expected a date"),
    ],
    ids=str,
)
def test_a_doubtful_date_is_refused(written, cause):
    with pytest.raises(InputError, match=cause):
        calendar_date(written, "today")


def test_a_column_settles_its_dates_only_if_it_has_one_order():
    assert settled(["01/02/2026", "15/02/2026"])[0] == datetime.date(2026, 2, 1)
    assert settled(["01/02/2026", "02/15/2026", 0.5])[0] == datetime.date(2026, 1, 2)
    for others in (["03/03/2026"], ["2026-02-15"], ["15.02.2026"], ["15/02/2026", "02/15/2026"]):
        assert settled(["01/02/2026", *others])[0] == "01/02/2026"


@pytest.mark.parametrize(
    ("dated", "in_years"),
    [
        ({"maturity": "2027-01-05"}, {}),
        ({"maturity": "2026-01-05"}, {"maturity": 0}),
        (
            {"maturity": None, "exercise": ["3/2/2026", "18/6/2026"]},
            {"maturity": None, "exercise": YEARS},
        ),
        (
            {"rate": {"until": DATES, "values": [0.1, 0]}},
            {"rate": {"until": YEARS, "values": [0.1, 0]}},
        ),
        (
            {"volatility": {"average": pd.Series([0.3, 0.2], pd.to_datetime(DATES))}},
            {"volatility": {"until": YEARS, "average": [0.3, 0.2]}},
        ),
        (
            {"cash_dividends": [{"time": each, "amount": 1.5} for each in DATES]},
            {"cash_dividends": PAID},
        ),
        (
            {"cash_dividends": pd.Series(1.5, pd.to_datetime(["2025-01-01", *DATES]))},
            {"cash_dividends": PAID},
        ),
    ],
    ids=range(7),
)
def test_dates_are_actual_days_over_365(dated, in_years):
    assert market_settings(option_of(PUT | dated)) == market_settings(option_of(PUT | in_years))


@pytest.mark.parametrize(
    "text",
    [
        "2026-02-03,1.5\n2026-06-18,1.5",
        "Date,Dividends\n2026-02-03 00:00:00-05:00,1.5\n2026-06-18 00:00:00-04:00,1.5",
        "Dividends of 2026\nBetrag;Ex-Tag\n1,5;03.02.2026\n1,5;18.06.2026\n",
        'ex_day,amount\n"Feb 3, 2026",1.5\n"Jun 18, 2026",1.5',
        "days,amount\n29,1.5\n164,1.5",
    ],
    ids=range(5),
)
def test_a_file_of_dividends(text, tmp_path):
    (file := tmp_path / "dividends.csv").write_text(text)
    option = option_of(PUT | {"cash_dividends": str(file)})
    assert market_settings(option) == market_settings(option_of(PUT | {"cash_dividends": PAID}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,amount\n02/03/2026,1.5\n06/08/2026,1.5", "line 2.*ambiguous"),
        ("date,amount\n2026-02-03,1.5\n2026-06-18,n/a", "line 3"),
        ("date,amount\n2026-02-03,1.5\n2026-06-18,", "line 3"),
        ("date,yield (%)\n2026-02-03,1.5", "a yield is `dividend`"),
        ("date,amount (cents)\n2026-02-03,25", "in the spot's units"),
    ],
    ids=range(5),
)
def test_a_faulty_file_of_dividends_is_refused(text, message, tmp_path):
    (file := tmp_path / "dividends.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        option_of(PUT | {"cash_dividends": file})


def test_a_wait_is_no_date_and_a_maturity_is_not_past():
    with pytest.raises(InputError, match="wait: is a number of years"):
        option_of(PUT | {"exercise": 4, "rights": 2, "wait": "2026-02-03"})
    with pytest.raises(InputError, match="maturity: 2026-01-04 is before today"):
        option_of(PUT | {"maturity": "2026-01-04"})
