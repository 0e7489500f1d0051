"""Tables, figures and verdicts, on rows made up here."""

import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.row_file import read_rows, write_rows
from sparsebasket.study.compare.rows import as_csv
from sparsebasket.study.compare.verdicts import judge
from sparsebasket.study.present.figures import canvas
from sparsebasket.study.present.figures.sweep import sweep as draw
from sparsebasket.study.present.tables import formats
from sparsebasket.study.present.tables.latex import PREAMBLE, latex
from sparsebasket.study.present.tables.sweep import sweep
from sparsebasket.study.view import View
from tests.conftest import ROOT

PUBLISHED = Published(ROOT / "config/published")
AWKWARD = r"file a|b_$\frac{&%<i>.csv"


def own_rows(prices=(3.0, 3.1), **swept):
    rows = pd.DataFrame({"method": "yang-li", **swept, "price": prices, "reference": 3.05})
    rows = rows.assign(relative_error=(rows["price"] - 3.05).abs() / 3.05, warnings=np.nan)
    rows = rows.assign(reference_uncertainty=1e-6, status="priced", seconds=1.0 + rows.index)
    return rows.assign(case=[str(each) for each in rows[list(swept)].to_numpy().tolist()])


def view(*swept, x=None, columns=None):
    settings = [key for key in swept if key in ("level", "beta", "paths")]
    return View(list(swept), settings, {"level": "L_I"}, x or swept[0], columns, "", False, {})


def legend_of(rows, layout):
    return [each.get_text() for each in draw(rows, layout).figure.legends[0].get_texts()]


def test_users_text_stays_text_in_every_format():
    table = sweep(own_rows(correlation=[AWKWARD, "matrix 1"]), view("correlation"))
    assert r"file a\|b\_\$\\frac{\&%\<i\>.csv" in formats.markdown(table)
    typeset = r"file a\textbar{}b\_\$\textbackslash{}frac\{\&\%\textless{}i\textgreater{}.csv"
    assert typeset in latex(table, "", "a")
    assert list(csv.reader(io.StringIO(formats.comma_separated(table))))[1][0] == AWKWARD


@pytest.mark.parametrize("columns", [None, "tag"])
@pytest.mark.parametrize(
    "texts",
    [["007", "1e1", "1_0", "1.0"], ["=1+1", "@x", "'=a", "-b"], ["a\nb", "c\r=1", "nan", "+1+1"]],
)
def test_text_settings_stay_text_from_the_rows_to_the_tables(tmp_path, texts, columns):
    written = own_rows([-3.0, 3.1, 3.2, 3.3], tag=texts).assign(warnings=None)
    (tmp_path / "rows.csv").write_text(as_csv(written.to_dict("records")), newline="")
    rows, layout = read_rows(tmp_path / "rows.csv", {"tag": texts}), view("tag", columns=columns)
    texts = [each.replace("\r", "\n") for each in texts]
    assert rows["tag"].tolist() == texts
    table = sweep(rows, layout)
    write_rows(tmp_path / "figure.csv", draw(rows, layout).numbers)
    for text in (formats.comma_separated(table), *(f.read_text() for f in tmp_path.iterdir())):
        cells = [cell for line in csv.reader(io.StringIO(text)) for cell in line]
        assert {cell.removeprefix("'") for cell in cells} >= set(texts)
        assert {float(cell) for cell in cells if cell.startswith(tuple("=+-@"))} == {-3}
    grid = formats.markdown(table)
    assert all(f" {each} ".replace("\n", "<br>") in grid for each in texts)
    assert all(line.startswith("|") for line in grid.splitlines())


def test_latex_does_not_typeset_a_text_as_a_number():
    rows = own_rows(tag=["1e1", "1_0"])
    for columns in (None, "tag"):
        text = latex(sweep(rows, view("tag", columns=columns)), "", "a")
        assert all(re.search(rf"\s{each}\s", text) for each in ("1e1", r"1\\_0"))


def test_a_caption_starts_no_heading_or_list():
    table = formats.Table(["a"], [["1"]])
    starts = [formats.markdown(table, each).splitlines()[0] for each in ("# a", "1. a", "1.5 a")]
    assert starts == [r"\# a", r"1\. a", "1.5 a"]


def test_latex_has_a_label_symbols_powers_and_no_constant_column():
    text = latex(sweep(own_rows([3.0, 3.2], level=[3, 4]), view("level")), "R&D_1, 5%", "mine")
    assert r"\caption{R\&D\_1, 5\%}" + "\n" + r"\label{tab:mine}" in text
    assert re.search(r"\$L_I\$ & +price &", text)
    assert r"$1.64{\times}10^{-2}$" in text
    assert text.count("3.050000") == 1


def test_columns_spread_a_key_across():
    rows = own_rows([3.0, 3.1, 3.2, 3.3], assets=[2, 2, 3, 3], level=[3, 4, 3, 4])
    table = sweep(rows, view("assets", "level", columns="level"))
    lines = formats.comma_separated(table).splitlines()
    assert lines[:2] == ["assets,,level = 3,level = 4", "2,price,3.000000,3.100000"]


def test_columns_keep_every_reference_and_mark_a_floor():
    rows = own_rows(level=[3, 4]).assign(reference_published=3.07, errors_relative_to=[3.05, 9])
    text = formats.markdown(sweep(rows, view("level", columns="level")))
    assert re.search(r"reference published +\| +3.070000", text)
    assert re.search(r"1.64e-2 +\| +1.64e-2‡", text)
    assert "relative to a floor" in formats.markdown(sweep(rows, view("level")))


def test_a_table_says_when_its_times_are_from_different_processors():
    rows = own_rows(method=["a", "b"], level=[3, 4])
    legends = [
        sweep(rows.assign(timed_on=each), view("level")).legend for each in ("X", ["X", "Y"])
    ]
    assert (legends[0], legends[1].partition(": ")[2]) == ("", "X for a; Y for b.")


def scored(losses, **swept):
    rows = own_rows([3.0] * len(losses), **swept).assign(loss=losses, errors_relative_to=3.05)
    return rows.assign(
        policy_value=3.05 - rows["loss"],
        loss_low=rows["loss"] - 0.014,
        loss_high=rows["loss"] + 0.014,
        seed=rows.get("seed"),
    )


def test_a_table_and_its_bars_have_the_interval_of_the_mean_loss_over_seeds():
    rows = scored([0.461, 0.461, 0.335], level=3, seed=[1, 2, 3])
    layout = view("level", "seed")._replace(pools_seeds=True)
    # The mean is 0.419, with a standard error of 0.042, and Student's factors are 4.303 and 6.205.
    assert "0.419 [0.224, 0.694]" in formats.markdown(table := sweep(rows, layout))
    assert formats.comma_separated(table).splitlines()[1].startswith('3,"1, 2, 3",3.000000,')
    bars = draw(rows, layout).figure.axes[-1].containers[-1].lines[2][0].get_segments()
    np.testing.assert_allclose(bars, [[[3, 0.2243], [3, 0.6936]]], atol=1e-4)


def test_losses_are_relative_across_markets_and_ranked_within_one():
    rows = scored([0.12, 0.56, 0.56, 0.12], assets=[2, 2, 3, 3], level=[3, 4, 3, 4])
    layout = view("assets", "level")._replace(markets=["assets"])
    table = pd.read_csv(io.StringIO(formats.comma_separated(sweep(rows, layout))))
    assert table["rank by loss"].tolist() == [1, 2, 2, 1]
    assert "0.0393 [0.0348, 0.0439]" in formats.markdown(sweep(rows, layout))
    assert draw(rows, layout).figure.axes[-1].get_ylabel() == "relative loss of the policy"
    panels = draw(rows, layout._replace(y=["seconds", "loss"])).figure.axes
    assert [each.get_ylabel() for each in panels] == ["CPU seconds", "loss of the policy"]


def test_an_axis_has_several_labels_and_none_overlap():
    rows = scored(np.linspace(0.12, 0.56, 6), scale=[0.25, 0.5, 1, 2, 4, 8])
    figure = draw(rows, view("scale")).figure
    figure.draw_without_rendering()
    for axis in (figure.axes[-1].xaxis, figure.axes[-1].yaxis):
        low, high = axis.get_view_interval()
        ticks = [each for each in [*axis.majorTicks, *axis.minorTicks] if each.label1.get_text()]
        boxes = [e.label1.get_window_extent() for e in ticks if low <= e.get_loc() <= high]
        assert len(boxes) >= 4
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_replicates_give_a_standard_error_and_bars():
    rows = own_rows([3.0, 3.2, 3.1, 3.1], paths=[10, 10, 20, 20])
    table = pd.read_csv(io.StringIO(formats.comma_separated(sweep(rows, view("paths")))))
    assert list(table["standard error"]) == [0.1, 0]
    (bars,) = draw(rows, view("paths")).figure.axes[0].containers
    np.testing.assert_allclose(bars.lines[2][0].get_segments()[0], [[10, 3.0], [10, 3.2]])


def test_against_time_there_is_a_line_a_method_on_logarithmic_axes():
    swept = {
        "method": ["a", "a", "b", "b"],
        "level": [3, 4, None, None],
        "paths": [None, None, 1, 2],
    }
    rows, layout = own_rows([3.0, np.nan, 3.1, 3.05], **swept), view(*swept, x="seconds")
    assert legend_of(rows, layout) == ["a", "b", "below the reference's uncertainty", "diverged"]
    (axes,) = draw(rows, layout).figure.axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


def test_twelve_lines_differ_without_their_colours():
    rows = own_rows(np.linspace(3, 4, 24), level=[3, 4] * 12, beta=np.arange(24) // 2, rate=0.1)
    layout = view("level", "beta", "rate")
    assert legend_of(rows, layout)[:2] == ["beta 0", "beta 1"]
    lines = [each for each in draw(rows, layout).figure.axes[0].lines if "beta" in each.get_label()]
    assert len({each.get_marker() for each in lines}) == 12


def test_more_lines_are_shaded_by_their_number():
    prices = np.append(np.linspace(3, 4, 25), np.nan)
    rows = own_rows(prices, level=[3, 4] * 13, beta=np.arange(26) // 2)
    price, _, bar = draw(rows, view("level", "beta")).figure.axes
    (lines,) = price.collections
    assert (bar.get_ylabel(), lines.get_array().tolist()) == ("beta", list(range(13)))
    assert lines.get_segments()[1].tolist() == [[3, prices[2]], [4, prices[3]]]
    assert legend_of(rows, view("level", "beta")) == ["diverged"]


@pytest.mark.parametrize(
    "rows",
    [
        own_rows(correlation=[AWKWARD, "matrix 1"]),
        own_rows([3.0, np.nan], correlation=[0.1, 0.2]),
        own_rows([np.nan] * 2, correlation=[0, 1]),
    ],
)
def test_a_figure_has_the_same_bytes_each_time(rows):
    first, second = (
        canvas.render(lambda: draw(rows, view("correlation")), AWKWARD)[0] for _ in range(2)
    )
    assert first == second
    assert b"CreationDate" not in first["pdf"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_every_table_compiles_and_with_graphicx_fits_the_page(tmp_path, packages):
    long = own_rows(
        np.linspace(3, 4, 120),
        level=np.arange(120) % 15,
        text=[AWKWARD * (1 + n // 15) for n in range(120)],
    )
    tables = [path.read_text() for path in (ROOT / "results").rglob("*.tex")]
    tables += [
        latex(sweep(long, view("level", "text", columns=key)), AWKWARD + " σ é 中", f"t{key}")
        for key in (None, "level")
    ]
    start = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}" + PREAMBLE
    (tmp_path / "all.tex").write_text("\n".join([start, *tables, r"\end{document}"]))
    line = ["pdflatex", "-interaction=nonstopmode", "all.tex"]
    log = subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout
    assert not re.search(rb"Overfull|too large" if "graphicx" in packages else rb"too large", log)
    assert not any(re.search("phantom|allowbreak", each) for each in tables)


def published_as_rows(name):
    """Rows that equal the published ones, whatever else they lack."""
    rows = read_rows(PUBLISHED.path(name)).drop(
        columns=["limited_by", "replicates"], errors="ignore"
    )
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
    for other in ({"published_market": None}, {"axes": "basket"}, {"scale": "auto"}):
        assert judge("table1", rows.assign(**other), PUBLISHED).outcome == "not compared"


@pytest.mark.parametrize(("factor", "outcome"), [(2, "reproduced"), (3, "FAILED"), (0.3, "FAILED")])
def test_an_rmse_is_judged_by_its_ratio(factor, outcome):
    cases = published_as_rows("figure5")
    rows = pd.concat([cases.assign(price=3 + factor * cases["rmse"])] * 20, ignore_index=True)
    assert judge("figure5", rows, PUBLISHED).outcome == outcome


def test_a_wrong_count_fails():
    rows = read_rows(PUBLISHED.path("figure2"))
    assert judge("figure2", rows, PUBLISHED).evidence == "27 of 27 counts are equal"
    rows.loc[8, "sparse_nodes"] += 1
    assert judge("figure2", rows, PUBLISHED).outcome == "FAILED"
