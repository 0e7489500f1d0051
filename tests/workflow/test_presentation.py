"""Tables, figures and verdicts, on rows made up here."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from sparsebasket.study.present.figures import canvas, sweep
from sparsebasket.study.present.published import Published
from sparsebasket.study.present.tables import formats, layouts
from sparsebasket.study.present.verdicts import judge
from tests.conftest import ROOT

PUBLISHED = Published(ROOT / "config/published")
AWKWARD = r"file a|b_$\frac{&%<i>.csv"


def own_rows(values, prices=(3.0, 3.1)):
    columns = {"correlation": values, "price": prices, "reference": 3.05, "case": ["a", "b"]}
    rows = pd.DataFrame(columns | {"warnings": np.nan})
    return rows.assign(relative_error=(rows["price"] - 3.05).abs() / 3.05)


def test_users_text_stays_text_in_every_format():
    table = layouts.sweep(own_rows([AWKWARD, "matrix 1"]), ["correlation"])
    assert r"file a\|b\_\$\\frac{\&%\<i\>.csv" in formats.markdown(table)
    latex = r"file a\textbar{}b\_\$\textbackslash{}frac\{\&\%\textless{}i\textgreater{}.csv"
    assert latex in formats.latex(table, "")
    assert list(csv.reader(io.StringIO(formats.comma_separated(table))))[1][0] == AWKWARD


@pytest.mark.parametrize(
    "rows",
    [
        own_rows([AWKWARD, "matrix 1"]),
        own_rows([0.1, 0.2], [3.0, np.nan]),
        own_rows([0, 1], [np.nan] * 2),
    ],
)
def test_a_figure_has_the_same_bytes_each_time(rows):
    first, second = (canvas.render(lambda: sweep.sweep(rows, ["correlation"]))[0] for _ in range(2))
    assert first == second
    assert b"CreationDate" not in first["pdf"]


def published_as_rows(name):
    """Rows that equal the published ones, whatever else they lack."""
    rows = PUBLISHED.table(name).drop(columns=["limited_by", "replicates"], errors="ignore")
    lacking = {"quadrature_level": np.nan, "points": np.nan, "tolerance": np.nan, "reference": 3.0}
    lacking["relative_error"] = np.nan
    lacking = {key: value for key, value in lacking.items() if key not in rows}
    return rows.assign(published_market="paper", case=rows.index, **lacking)


@pytest.mark.parametrize(
    ("shift", "outcome"), [(9e-7, "reproduced"), (1.1e-6, "FAILED"), (np.nan, "FAILED")]
)
def test_a_price_is_judged_by_its_tolerance(shift, outcome):
    rows = published_as_rows("prices").head(3)
    rows.loc[1, "price"] += shift
    assert judge("table1", rows, PUBLISHED).outcome == outcome
    assert judge("table1", rows.assign(published_market=None), PUBLISHED).outcome == "not compared"


@pytest.mark.parametrize(("factor", "outcome"), [(2, "reproduced"), (3, "FAILED"), (0.3, "FAILED")])
def test_an_rmse_is_judged_by_its_ratio(factor, outcome):
    cases = published_as_rows("figure5")
    rows = pd.concat([cases.assign(price=3 + factor * cases["rmse"])] * 20, ignore_index=True)
    assert judge("figure5", rows, PUBLISHED).outcome == outcome


def test_a_wrong_count_fails():
    rows = PUBLISHED.table("figure2")
    assert judge("figure2", rows, PUBLISHED).evidence == "27 of 27 counts are equal"
    rows.loc[8, "sparse_nodes"] += 1
    assert judge("figure2", rows, PUBLISHED).outcome == "FAILED"
