"""Books as people have them: arrays, DataFrames and CSV files."""

import csv
import datetime
import io
import sys

import numpy as np
import pandas as pd
import pytest

from sparsebasket import InputError, cli, implied_volatility, price, price_many

KEYS = {"spot": 100, "rate": 0.04, "exercise": "american", "today": "2026-01-05"}
BOOK = {"payoff": ["put", "call"], "strike": [95.5, 110], "volatility": [0.2, 0.3]}
BOOK |= {"maturity": [74 / 365, 28 / 365]}
SETTINGS = [word for key, value in KEYS.items() for word in ("--set", f"{key}={value}")]
DATES = ["2026-03-20", "2026-02-02"]


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(price_many(BOOK, **KEYS)["price"], rel=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"payoff": ["P", " c"]},
        {"payoff": pd.Categorical(["Put", "CALL"])},
        {"strike": ["95,5", 110]},
        {"strike": pd.array([95.5, 110], dtype="Float64")},
        {"volatility": ["20%", "30 %"]},
        {"volatility": pd.Series([20, 30], name="iv (%)")},
        {"maturity": ["74d", "4w"]},
        {"maturity": pd.Series([74, 28], name="DTE")},
        {"maturity": pd.Series([74, 28], name="DTE") / 365},
        {"maturity": pd.to_timedelta([74, 28], "D")},
        {"maturity": DATES, "exercise": ["A", "a"]},
        {"maturity": [20260320, 20260202]},
        {"maturity": ["20/03/2026", "02/02/2026"]},
        {"maturity": ["20 Mar 2026", "February 2nd, 2026"]},
        {"maturity": np.array(DATES, dtype="datetime64[s]")},
        {"maturity": pd.Series(pd.to_datetime(DATES).tz_localize("Asia/Tokyo"))},
        {"maturity": ["2026-03-21", "2026-02-02"], "today": ["2026-01-06", "2026-01-05"]},
        {"maturity": "2026-03-20", "today": ["2026-01-05", datetime.date(2026, 2, 20)]},
        {
            "strike": pd.Series([95.5, 110], ["a", "b"]),
            "volatility": pd.Series([0.3, 0.2], ["b", "a"]),
        },
    ],
    ids=range(19),
)
def test_spellings_of_one_book(change, expected):
    assert price_many(**BOOK | KEYS | change)["price"] == expected


def test_a_frame_keeps_its_index_and_its_columns(expected):
    frame = pd.DataFrame(BOOK | {"desk": ["x", None], "price": [1, 2]}, index=[7, 7])
    frame = frame.rename(columns={"strike": "Strike", "maturity": "maturity (years)"})
    before, table = frame.copy(), price_many(frame, **KEYS)
    assert table["price"].to_numpy() == expected
    assert list(table)[4:] == ["desk", "given_price", "price", "error_estimate", "delta", "note"]
    pd.testing.assert_frame_equal(table.iloc[:, :5], before.iloc[:, :5])
    pd.testing.assert_frame_equal(frame, before)
    back = implied_volatility(table, **KEYS)
    assert back["volatility"].tolist() == pytest.approx(back["given_volatility"].tolist(), abs=1e-6)
    assert price_many(frame.iloc[:0], **KEYS, greeks=True).shape == (0, 14)


def test_a_rate_by_row_is_no_curve_although_the_index_has_dates(expected):
    frame = pd.DataFrame(BOOK | {"r": 0.04}, index=pd.to_datetime(DATES))
    assert price_many(frame, **KEYS | {"rate": frame["r"]})["price"].to_numpy() == expected


def test_one_list_of_times_serves_every_row():
    keys = {"payoff": "put", "spot": 100, "volatility": 0.2, "rate": 0.04, "exercise": [0.5, 1]}
    table = price_many(**keys, strike=[100, 110])
    assert table["price"][1] == pytest.approx(price(**keys, strike=110).price)


def test_each_rows_today_has_its_own_dividends_to_come():
    keys = KEYS | {"payoff": "call", "strike": 100, "maturity": "2026-06-18", "volatility": 0.2}
    keys["cash_dividends"] = pd.Series([1.0, 2.0], pd.to_datetime(["2026-02-13", "2026-05-15"]))
    todays = ["2026-03-02", "2026-01-05"]
    singly = [price(**keys | {"today": each}).price for each in todays]
    assert price_many(**keys | {"today": todays})["price"] == pytest.approx(singly)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"strike": [95.5, None]}, "strike: is missing"),
        ({"strike": np.ma.array([95.5, 110], mask=[0, 1])}, "strike: is missing"),
        ({"strike": [95.5, "110%"]}, "strike: is ambiguous as a percentage"),
        ({"strike": [95.5, [110]]}, "strike: expected a number"),
        ({"strike": np.broadcast_to([95.5, np.inf], 2)}, "strike: must be finite"),  # read-only
        ({"dividend": [0, np.nan]}, "dividend: is missing"),
        ({"payoff": ["put", "straddle"]}, "payoff: expected C, P, call or put"),
        ({"payoff": ["put", pd.NA]}, "payoff: is missing"),
        ({"maturity": [DATES[0], "2025-12-19"]}, "maturity: 2025-12-19 is before today"),
        ({"maturity": [DATES[0], "02/03/2026"]}, "maturity: '02/03/2026' is ambiguous"),
        ({"maturity": pd.to_datetime([DATES[0], None])}, "maturity: is missing"),
        ({"maturity": [DATES[0], "2/20"]}, "maturity: '2/20' is ambiguous beside `today`"),
        (
            {"today": ["2026-01-05", "2026-04-01"], "rate": {"until": DATES[:1], "values": [0.04]}},
            "rate.until[0]: 2026-03-20 is before today",
        ),
        ({"today": ["2026-01-05", "never"]}, "today: expected a date"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_cell_costs_only_its_row(change, note, expected):
    with pytest.warns(match="1 of 2 rows has no price") as caught:
        table = price_many(**BOOK | KEYS | change)
    assert [each.filename for each in caught] == [__file__]
    assert table["price"][0] == pytest.approx(expected.expected[0])
    assert np.isnan(table["price"][1]) and table["note"][1].startswith(note)


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"strike": [90, 100, 110]}, "strike", "has length 3, but payoff has 2 rows"),
        ({"strike": np.ones((2, 2))}, "strike", "one axis"),
        ({"strike": ["low", "high"]}, "strike", "expected a number"),
        ({"spot": -1}, "spot", "must be positive"),
        ({"rate": None}, "rate", "is missing"),
        ({"maturity": None}, "maturity", "is missing"),
        ({"maturity": DATES, "today": None}, "maturity", "give the key `today`"),
        ({"maturity": ["01/02/2026", "03/04/2026"]}, "maturity", "could be swapped"),
        ({"maturity": pd.Series([5, 9], name="trading_days")}, "maturity", "calendar days"),
        ({"maturity": pd.Series([0.5, 7], name="DTE")}, "maturity", "may be in years by now"),
        ({"maturity": pd.Series([365, 730], name="days") / 365}, "maturity", "may be in years"),
        ({"tolerance": 1e-6}, "tolerance", "belongs under `method`"),
        ({"today": "01/05/2026"}, "today", "2026-01-05 or 2026-05-01"),
        ({"spot": pd.Series([1, 2]), "rate": pd.Series([0, 0], [1, 2])}, "rate", "index differs"),
        ({"rate": pd.Series([0.03, 0.04], [0.5, 1])}, "rate", "a curve must say what it holds"),
        ({"vol": 0.2}, "vol", "did you mean 'volatility'"),
        ({"rights": 2}, "rights", "unknown key"),
        ({"method": "primal-dual"}, "method.name", "use `price`"),
        ({"method": {"tolerance": 1}}, "method.tolerance", "limit of 0.1"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_fault_of_a_whole_column_is_refused(change, field, cause):
    with pytest.raises(InputError, match=cause) as caught:
        price_many(**BOOK | KEYS | change)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"div_yield": [0.02, 0.02]}, "'div_yield' is not read"),
        ({"dividend ($)": [0.08, 0.08]}, "is not read"),
        ({"cash_dividends": [{"time": "2025-11-14", "amount": 1}]}, "none falls within"),
        ({"rate (%)": [0.004, 0.004], "rate": None}, "only 0.004% a year"),
    ],
)
def test_what_would_go_unnoticed_is_warned_of(change, warning):
    book = {key: each for key, each in (BOOK | KEYS | change).items() if each is not None}
    with pytest.warns(match=warning):
        price_many(book)


def test_a_series_that_has_left_its_unit_is_warned_of():
    with pytest.warns(match="is read in that unit"):
        price_many(BOOK, **KEYS | {"rate": pd.Series([4.0, 4.0], name="rate (%)") / 100})


def test_a_title_gives_its_unit_to_one_value_too(expected):
    assert price_many(BOOK | {"Rate (%)": 4}, **KEYS | {"rate": None})["price"] == expected


def test_a_part_of_a_frame_takes_its_rows_of_a_series(expected):
    frame = pd.DataFrame(BOOK)
    table = price_many(frame.iloc[1:], **KEYS, volatility=frame["volatility"])
    assert table["price"][1] == pytest.approx(expected.expected[1])


def run(tmp_path, capsys, text, *arguments, command="price-many", encoding="utf-8"):
    (file := tmp_path / "book.csv").write_text(text, encoding=encoding)
    status = cli.main([command, str(file), *SETTINGS, *arguments])
    out, err = capsys.readouterr()
    return status, list(csv.DictReader(io.StringIO(out))), err


HEADER, FIRST, SECOND = "payoff,strike,maturity,volatility", "P,95.5,74d,0.2", "C,110,28d,0.3"


@pytest.mark.parametrize(
    "text",
    [
        f"My book of puts\n\n{HEADER},\r\n{FIRST},\r\n\n# a remark\n{SECOND}",
        "sep=;\nPayoff;Strike;Maturity;Volatility (%)\nP;95,5;20.03.2026;20\nC;110;2.2.2026;30",
        'payoff\tstrike\tmaturity_days\tvolatility\n"P"\t95.5\t74\t20%\nC\t110\t28\t30%\n',
        f'{HEADER},text\n{FIRST},"two\nlines"\n{SECOND},""\n',
        f'{HEADER},text\n{FIRST},"a stray quote\n{SECOND},5" wide\n',
        f"id;{HEADER.replace(',', ';')};lots\n# 1;P;95.500;74d;20%;1,5\n# 2;C;110;28d;30%;3\n",
        "# payoff strike maturity volatility\nP  95.5 3/20/26 0.2\nC 110.0 2/2/26 0.3\n",
    ],
    ids=range(7),
)
def test_files_as_they_are_saved(text, tmp_path, capsys, expected):
    status, rows, err = run(tmp_path, capsys, text, encoding="utf-16")
    assert (status, err) == (0, "")
    assert np.array([float(row["price"]) for row in rows]) == expected
    assert price_many(tmp_path / "book.csv", **KEYS)["price"] == expected


@pytest.mark.parametrize(
    "text", ["strike;volatility\n1.250;0,2", 'strike,volatility\n"1,250",0.2'], ids=range(2)
)
def test_the_decimal_mark_of_a_file_settles_its_thousands(text, tmp_path, capsys):
    settings = ("--set", "payoff=P", "--set", "maturity=1")
    assert run(tmp_path, capsys, text, *settings)[1][0]["price"] == "1150.0"


def test_a_file_keeps_its_text_and_its_bad_rows(tmp_path, capsys):
    text = f"id,{HEADER},pnl\n007,{FIRST},-1.5%\n=1+1,C,1,100,28d,0.3,2\n@x,{SECOND}\n"
    status, rows, err = run(tmp_path, capsys, text)
    assert (status, err.count("warning")) == (0, 1)
    assert [(row["id"], row["pnl"]) for row in rows] == [
        ("007", "-1.5%"),
        ("'=1+1", "0.3,2"),
        ("'@x", ""),
    ]
    assert (rows[1]["price"], rows[1]["note"]) == ("", "row: has 7 cells under 6 titles")


def test_the_commands_undo_each_other(tmp_path, capsys):
    text, priced = "type,strike,dte,iv_pct\nP,95.5,74,20\n", tmp_path / "out/priced.csv"
    named = ["--column", "payoff=type", "--column", "maturity=DTE"]
    run(tmp_path, capsys, text, *named, "--column", "volatility=iv_pct", "--output", str(priced))
    _, (row,), _ = run(tmp_path, capsys, priced.read_text(), *named, command="implied-volatility")
    assert list(row)[4:] == ["price", "error_estimate", "delta", "given_note", "volatility", "note"]
    assert float(row["volatility"]) == pytest.approx(0.2, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("", [], "is empty"),
        ("a,b\n1,2", [], "no key among its titles, 'a', 'b'"),
        (f"{HEADER}\n{FIRST}".replace("strike", "strike price"), [], "mean 'strike price'?"),
        (f"{HEADER},strike\n{FIRST},1", [], "strike: has several columns"),
        (f"{HEADER}\n,,days,%\n{FIRST}", [], "has the unit 'days' under its header"),
        (f"{HEADER},cash_dividends\n{FIRST},1", [], "give them beside the table"),
        (f"{HEADER}\n{FIRST}", ["--column", "dividend=q"], "no column has the title 'q'"),
        (f"{HEADER}\n{FIRST}", ["--column", "spot=strike"], "both --set and --column"),
        (f"{HEADER}\n{FIRST}", ["--column", "strike"], "expected KEY=TITLE"),
    ],
    ids=range(9),
)
def test_a_bad_file_leaves_the_output_alone(text, arguments, message, tmp_path, capsys):
    (output := tmp_path / "priced.csv").write_text("earlier")
    status, _, err = run(tmp_path, capsys, text, *arguments, "--output", str(output))
    assert (status, output.read_text()) == (2, "earlier")
    assert message in err


def test_a_terminal_is_shown_the_progress(monkeypatch):
    import tqdm

    fractions = []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(tqdm.tqdm, "update", lambda bar, fraction: fractions.append(fraction))
    price_many(**KEYS, payoff="P", strike=np.full(10_000, 100), maturity=1, volatility=0.2)
    assert fractions == pytest.approx([1 / 3, 2 / 3, 1])
