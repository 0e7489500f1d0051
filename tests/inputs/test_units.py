"""Units in people's files are heeded or refused, and likely slips of a unit earn a warning."""

import random
from pathlib import Path

import pandas as pd
import pytest

import sparsebasket
from sparsebasket import InputError
from sparsebasket.inputs.document import parse_document
from sparsebasket.inputs.option import parse_option
from sparsebasket.model.spelling import market_settings

PUT = {"payoff": "put", "spot": 100, "strike": 100, "maturity": 1, "exercise": "american"}
PUT |= {"rate": 0.04, "volatility": 0.25}
VALUES = [0.4, 0.33, 0.301]
DAYS = {"until": [7 / 365, 28 / 365, 364 / 365], "average": VALUES}
MONTHS = {"until": [1 / 12, 1.5 / 12, 1], "average": VALUES}
SPREAD = {"payoff": "arithmetic-call", "weights": [1, -1], "correlation": 0.5}
TREASURY = 'Date,"1 Mo","1.5 Month","2 Mo","1 Yr","30 Yr"\n01/02/2026,3.72,3.71,3.66,3.47,4.86\n'


def read(change):
    settings = market_settings(parse_option(PUT | change, Path(), warnings := []))
    return settings, warnings


def file(folder, text, key="volatility"):
    (folder / "c.csv").write_text(text)
    return {key: {"average": folder / "c.csv"}}


def table(header, times, values=VALUES, delimiter=","):
    rows = (f"{time}{delimiter}{value}\n" for time, value in zip(times, values, strict=True))
    return f"{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("text", "key", "maturity", "price"),
    [
        ("days_to_maturity,iv\n10,0.6\n30,0.4\n60,0.33", "volatility", "60 days", 5.09469),
        ("Years,Yield (%)\n0.5,0.09\n1,0.17", "rate", 1, 9.86853),
    ],
)
def test_prices_match_independent_finite_differences(tmp_path, text, key, maturity, price):
    result = sparsebasket.price(**PUT | file(tmp_path, text, key) | {"maturity": maturity})
    assert (result.price, result.warnings) == (pytest.approx(price, rel=1e-4), [])


IN_DAYS, IN_MONTHS, PER_CENT = (7, 28, 364), (1, 1.5, 12), (40, 33, 30.1)
HEEDED = [
    *(
        (table(f"{title},iv", IN_DAYS), DAYS)
        for title in ("DTE", "daystoexpiry", "NDays", "T [d]", "Days from today", "Laufzeit (Tage)")
    ),
    *(
        (table(f"{title},iv", IN_DAYS), DAYS)
        for title in ("d_to_exp", '"T (d, actual)"', "T_d_cal", "Resttage", "T as of 2/1/24 (days)")
    ),
    *(
        (table(header, IN_DAYS), DAYS)
        for header in ("days,0", "Call tenor (D),2024-01-02", "Day,SPX 2024", "ID,490\nDTE,Mid")
    ),
    *(
        (table(f"months,{title}", IN_MONTHS, PER_CENT), MONTHS)
        for title in ("iv as of 2024-01-02 (%)", "ACT/365 % p.a.", "iv_pc", "PCTVOL", "percentage")
    ),
    *(
        (table(header, MONTHS["until"]), MONTHS)
        for header in (",0", "Trade day,2024-01-02", "As of,02.01.2024", "monthly,bp_vol")
    ),
    ("1M,40%\n1.5M,33%\n1Y,30.1%\n", MONTHS),
    (table("days,Rate_BP", IN_DAYS, (4000, 3300, 3010)), DAYS),
    ("1M,0.4,1M future\n1.5M,0.33,BPCE\n1Y,0.301 # up 5 bp\n", MONTHS),
    *(
        (table(f"{title},iv", IN_MONTHS), MONTHS)
        for title in ("tenor_months", "TermMonths", "Tenor (M)", "TENOR_MTHS", "# months")
    ),
    *(
        (table(f"months,{title}", IN_MONTHS, PER_CENT), MONTHS)
        for title in ("IV (%)", "vol_pct", "VolPercent", "vol in per cent", "%")
    ),
    *(
        (table(header, IN_MONTHS), MONTHS)
        for header in (
            "months,",
            "Tenor,iv\nmonths,",
            "# months,iv\n# by our desk",
            "3M,USD\nMonths,iv",
        )
    ),
    *(
        (table(f"{title}\nttm,iv_BP", MONTHS["until"]), MONTHS)
        for title in ("Monday, 2 January 2024", "# Month end", "Month,March", "Curve (end of day)")
    ),
    (table("Days (ACT/365),iv\n,%", IN_DAYS, PER_CENT), DAYS),
    (table("iv,wk", VALUES, (1, 4, 52)), DAYS),
    (table("Time w/ stub,three-month vol", MONTHS["until"]), MONTHS),
    (table("Tenor (M) Zins", IN_MONTHS, delimiter=" "), MONTHS),
    ("1 Mo 0.4\n1.5 Mo 0.33\n1 Yr 0.301", MONTHS),
    (table("wks,iv", (1, 4, 52)), DAYS),
    (table("days,vol (bp)", IN_DAYS, (4000, 3300, 3010)), DAYS),
    (table("days,BP vol at 90% moneyness", IN_DAYS), DAYS),
    (table("days,iv,skew", IN_DAYS), DAYS),
    (table("iv,DTE", VALUES, IN_DAYS), DAYS),
    (table("Days to expiry Implied vol (%)", IN_DAYS, PER_CENT, " "), DAYS),
    (table("Tenor,Vol\n(months),(%)", IN_MONTHS, PER_CENT), MONTHS),
    (table("Month end,June\nDTE,iv\n(-),(-)", IN_DAYS), DAYS),
    (table("Tenor,30-day vol", ("1 Mo", "1.5 Month", "1 Yr")), MONTHS),
    (table("months,vol (%)", ("1W", "28d", "52 weeks"), ("40%", 33, 30.1)), DAYS),
    ("1M,0.4,Y\n1.5M,0.33,N\n1Y,0.301,c\n", MONTHS),
]


@pytest.mark.parametrize(("text", "curve"), HEEDED, ids=range(len(HEEDED)))
def test_a_files_units_are_heeded(tmp_path, text, curve):
    assert read(file(tmp_path, text)) == read({"volatility": curve})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("trading_days,iv", IN_DAYS), "counts time in 'trading days'"),
        (table("Tenor (BD), iv", IN_DAYS, delimiter=", "), "counts time in 'bd'"),
        (table("days/365,iv", IN_DAYS), "in days or in years"),
        (table("days,iv", ("7/365", 28, 364)), "line 2: '7/365' looks like years"),
        (table("tenor,vol by months", IN_MONTHS), "names a unit in 'tenor vol by months'"),
        (table("Vols in per cent\nyears,iv", IN_MONTHS), "names a unit in 'Vols in per cent'"),
        (table("tenor,iv", IN_MONTHS) + "Tenors are in months\n", "names a unit in"),
        ("0.25*,0.4,stale\n1,0.3,\n", "line 1: expected a number, got '0.25\\*'"),
        ("ON,0.4,stale\n1,0.3,\n", "line 1: expected a number, got 'ON'"),
        ("1,0.3\n2*,n/a\n", "line 2: expected a number"),
        ("0.5,0.3\n1,0.3\n2;0.3\n", "line 3: expected a time and a number"),
        ("0.5,0.3\n1,0.3\n2 Years;0.3;stale\n", "line 3: expected a time and a number"),
        ("3M,0.3\n12 Months*,0.3*\n", "line 2: expected a number"),
        ("1,0.3,months\n", "line 1: expected a time and a number"),
        (TREASURY, "a column for each tenor.*par yields"),
        ("3M,0.3\n1 Year*,3.0E-01\n", "line 2: expected a number"),
        ("3M,0.3\nthereafter,0.35 est\n", "line 2: expected a number"),
        ("iv,tenor\n0.3,3M\nn/a,1Y\n", "line 3: expected a number"),
        ("1M,n/a\n1Y,0.3\n", "line 1: expected a number"),
        ("1M*,40%\n1Y,30%\n", "line 1: expected a number"),
        ("Week,40%\n1,30%\n", "line 1: expected a number"),
        ("1Y6M,0.3\n", "one number with one unit, like"),
        ("1,0.6,percent p.a.\n", "line 1: expected a time and a number"),
        ("1,60,bps a year\n", "line 1: expected a time and a number"),
        ("10,0.6 # days\n", "line 1: .* the unit 'days'"),
        ("10,0.6,calendar days\n", "line 1: .* the unit 'calendar days'"),
        ("1 0.6 in per cent\n", "line 1: .* the unit 'in per cent'"),
        (table("Laufzeit in Tagen\nT,iv", IN_DAYS), "names a unit in 'Laufzeit in Tagen'"),
        (table("Tenor unit,D\nT,iv", IN_DAYS), "names a unit in 'Tenor unit D'"),
        (table("As of 30 June (in %)\nT,iv", IN_MONTHS), "names a unit in"),
        (table("monthly,iv", (1, 2, 3)), "counts time in 'monthly'"),
    ],
    ids=range(31),
)
def test_what_is_not_heeded_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(file(tmp_path, text))


def test_no_mix_of_spellings_loses_a_row(tmp_path):
    """A sound file is read whole, and one with a spoilt first or last row is refused."""
    draw = random.Random(0)
    tenors = [("1M", "1.5M", "1Y"), ("1 Mo", "1.5 Month", "1 Yr"), MONTHS["until"]]
    numbers = [VALUES, [f"{each}%" for each in PER_CENT], [f"{each:.3E}" for each in VALUES]]
    for _ in range(400):
        rows = [[str(a), str(b)] for a, b in zip(*map(draw.choice, (tenors, numbers)), strict=True)]
        if is_spoilt := draw.random() < 0.5:
            row, column = draw.choice([rows[0], rows[-1]]), draw.choice([0, 1])
            row[column] = draw.choice([f"{row[column]}*", f"~{row[column]}", "n/a", "?", ""])
        remark, order = draw.choice([[], ["stale"]]), draw.choice([1, -1])
        header = draw.choice([[["tenor", "iv"]], [["Our desk"], ["T", "vol"]]] + [[]] * (order > 0))
        lines = [*(each[::order] for each in header), *(each[::order] + remark for each in rows)]
        change = file(tmp_path, "\n".join(map(draw.choice(",;\t").join, lines)))
        if is_spoilt:
            with pytest.raises(InputError, match=r"line \d"):
                read(change)
        else:
            assert read(change) == read({"volatility": MONTHS})


def test_the_names_of_a_series_are_heeded():
    frame = pd.DataFrame({"days": IN_DAYS, "IV (%)": PER_CENT})
    series = frame.set_index("days")["IV (%)"]
    for curve in ({"average": series}, {"until": frame["days"], "average": frame["IV (%)"]}):
        assert read({"volatility": curve}) == read({"volatility": DAYS})
    assert read({"dividend": pd.Series([0.09], name="yield_pct")}) == read({"dividend": 0.0009})
    assert read({"exercise": pd.Series([3, 12], name="months")}) == read({"exercise": [0.25, 1]})
    assert read({"exercise": pd.Series([0.25, 1], name="quarterly")}) == read(
        {"exercise": [0.25, 1]}
    )
    assert read(SPREAD | {"weights": pd.Series([100, -100], name="Weight (%)")}) == read(SPREAD)
    with pytest.raises(InputError, match="its times name no unit"):
        read({"volatility": {"average": pd.Series(VALUES, IN_DAYS, name="iv_by_days")}})
    for bare in (series, pd.Series(VALUES, ["1M", "3M", "1Y"])):  # these are no three assets
        with pytest.raises(InputError, match="must say what it holds"):
            read({"volatility": bare})


def paying(*payments):
    return {"cash_dividends": [{"time": time, "amount": amount} for time, amount in payments]}


def test_any_time_may_be_a_tenor():
    written = {"maturity": "6M", "exercise": ["90 days", "0.5 Yr"]} | paying(("2W", 1))
    meant = {"maturity": 0.5, "exercise": [90 / 365, 0.5]} | paying((14 / 365, 1))
    assert read(written) == read(meant)


def rates(title, times):
    return {"rate": {"average": pd.Series([0.02, 0.03], pd.Index(times, name=title))}}


PENCE = {"spot": 6.2, "strike": 6}


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (PENCE | paying((0.3, 14.5)), "in pence or cents, write 0.145"),
        (PENCE | paying((0.3, 2), (0.8, 2)), "take most of the spot 6.2"),
        (PENCE | paying((0.3, 0.145)), None),
        ({"maturity": 25} | paying(*((year, 3) for year in range(1, 25))), None),
        ({"strike": 100_000}, "in thousandths, write 100"),
        ({"strike": 9500}, "in pence or cents, write 95"),
        ({"strike": 1.05}, "write the strike as 105"),
        ({"strike": 1000, "volatility": "0.5%", "maturity": "30Y"}, None),
        ({"strike": 0, "payoff": "call"}, None),
        (SPREAD | {"strike": 1}, None),
        ({"volatility": pd.Series([0.25], name="vol (%)")}, "only 0.25% a year"),
        ({"dividend": pd.Series([0.05], name="bp")}, "only 0.0005% a year"),
        (rates("miesiące", [3, 6]), "starts at 3 years"),
        (rates("years", [3, 6]), None),
        (rates("tenor", [2, 5]), None),
        (paying(*((-n / 4, 1) for n in range(1, 40))), "(the first of 39 such warnings)"),
    ],
    ids=range(16),
)
def test_a_likely_slip_earns_one_warning(change, warning):
    assert [warning in each for each in read(change)[1]] == [True] * bool(warning)


def test_a_semicolon_in_quotes_separates_nothing():
    assert parse_document('tag: ["a;b", c]', "config") == {"tag": ["a;b", "c"]}


def test_messages_name_what_is_at_fault():
    with pytest.raises(InputError, match="choose from put, call, arithmetic-put"):
        read({"payoff": "straddle"})
    with pytest.raises(InputError, match="at the strike 0 it always pays"):
        sparsebasket.exercise_policy(PUT | {"payoff": "call", "strike": 0})
