"""The manual's examples of books give what it says."""

import shlex

import pandas as pd
import pytest

from sparsebasket import cli
from tests.conftest import ROOT
from tests.pages import code_blocks


def run(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for line in "".join(code_blocks(page, "sh")).replace("\\\n", "").splitlines():
        assert cli.main(shlex.split(line)[1:]) == 0
    exec("".join(code_blocks(page)), names := {})
    return names


def test_the_reference(tmp_path, monkeypatch):
    table = run("reference/books.md", tmp_path, monkeypatch)["table"]
    assert table["volatility"] == pytest.approx([0.2] * 3)
    assert pd.read_csv("priced.csv")["price"].gt(0).all()


def test_from_quotes_to_a_basket(tmp_path, monkeypatch):
    with pytest.warns(match="no volatility"):
        names = run("how-to/quotes.md", tmp_path, monkeypatch)
    unanswered = names["alpha"][names["alpha"]["volatility"].isna()]
    assert unanswered["note"].str.contains("region of exercise").tolist() == [True] * 2
    assert names["curves"][0]["average"].tolist() == pytest.approx([0.27, 0.25, 0.24], abs=1e-3)
    assert names["result"].price == pytest.approx(6.25, abs=0.01)
    assert names["result"].warnings == []
