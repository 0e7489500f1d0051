"""Judging whether each of the paper's tables and figures reproduces."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsebasket.methods.yang_li.settings import BASKET
from sparsebasket.study.compare.columns import SETTINGS
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.row_file import read_rows
from sparsebasket.study.compare.summaries import over_replicates

# Figures 4a and 5 rest on the authors' own random draws, so only their size can agree.
RANDOM_FACTOR = 2.5
# Half a unit in the last of the five decimals that the references are printed to.
_PRINTED = 0.5e-5


class Check(NamedTuple):
    """A check tells which of our numbers of one kind agree with the published ones."""

    claim: str
    agrees: list[bool]


class Verdict(NamedTuple):
    checks: list[Check]

    @property
    def outcome(self) -> str:
        if not self.checks:
            return "not compared"
        return "reproduced" if all(all(each.agrees) for each in self.checks) else "FAILED"

    @property
    def evidence(self) -> str:
        found = [f"{sum(each.agrees)} of {len(each.agrees)} {each.claim}" for each in self.checks]
        return "; ".join(found) or "no published numbers for these settings"


def judge(experiment: str, rows: pd.DataFrame, published: Published) -> Verdict:
    if experiment == "figure1":
        checks = []
    elif experiment == "figure2":
        checks = [_grid_sizes(rows, published)]
    elif experiment == "figure4a":
        checks = [_one_step_errors(rows, published)]
    else:
        prices = compare_prices(rows, published)
        checks = [
            Check("prices are within tolerance", prices.groupby("case")["agrees"].all().tolist())
        ]
        checks += [_rmses(rows, published), _references(rows)]
    return Verdict([each for each in checks if each.agrees])


def compare_prices(rows: pd.DataFrame, published: Published) -> pd.DataFrame:
    """Return our cases that the authors priced too, once for each time they list it.

    A case that diverged has an infinite gap.
    """
    theirs = read_rows(published.path("prices")).rename(columns={"price": "published"})
    both = _join(rows.drop(columns="tolerance").drop_duplicates("case"), theirs, SETTINGS)
    gap = (both["price"] - both["published"]).abs().fillna(np.inf)
    return both.assign(gap=gap, agrees=gap <= both["tolerance"])


def compare_rmses(rows: pd.DataFrame, published: Published) -> pd.DataFrame:
    theirs = read_rows(published.path("figure5")).rename(columns={"rmse": "published"})
    both = _join(over_replicates(rows), theirs, list(theirs.columns.drop("published")))
    return both.assign(ratio=both["rmse"] / both["published"])


def _join(ours: pd.DataFrame, theirs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pair our rows with the authors', who had the principal axes and one number as the scale."""
    has_their_axes = ours.reindex(columns=["axes"])["axes"] != BASKET
    has_their_scale = pd.to_numeric(ours["scale"], errors="coerce").notna()
    ours = ours[(ours["published_market"] == "paper") & has_their_axes & has_their_scale]
    types = {key: str if key in ("payoff", "exercise", "quadrature") else float for key in keys}
    return ours.astype(types).merge(theirs.astype(types), on=keys)


def _is_near(ratios: "pd.Series[float]") -> list[bool]:
    return ratios.between(1 / RANDOM_FACTOR, RANDOM_FACTOR).tolist()


def _rmses(rows: pd.DataFrame, published: Published) -> Check:
    ratios = compare_rmses(rows, published)["ratio"]
    return Check(f"RMSEs are within a factor of {RANDOM_FACTOR}", _is_near(ratios))


def _references(rows: pd.DataFrame) -> Check:
    agrees: list[bool] = []
    for ours, theirs in (
        ("reference", "reference_published"),
        ("reference_american", "reference_published_american"),
    ):
        if ours in rows and theirs in rows:
            pairs = rows.dropna(subset=theirs).drop_duplicates(["assets", theirs])
            agrees += ((pairs[ours] - pairs[theirs]).abs() <= _PRINTED).tolist()
    return Check("references agree to the digits printed", agrees)


def _grid_sizes(rows: pd.DataFrame, published: Published) -> Check:
    both = rows.merge(
        read_rows(published.path("figure2")), on=["assets", "level"], suffixes=("", "_paper")
    )
    agrees = [
        # From a million up, the paper prints five digits.
        (ours if ours < 1e6 else float(f"{ours:.4e}")) == theirs
        for column in ("full_nodes", "sparse_nodes", "inner_nodes")
        for ours, theirs in zip(both[column].astype(float), both[f"{column}_paper"], strict=True)
    ]
    return Check("counts are equal", agrees)


def _one_step_errors(rows: pd.DataFrame, published: Published) -> Check:
    both = _join(rows, read_rows(published.path("figure4a")), ["payoff", "assets", "exercise"])
    claim = f"ends of the errors' range are within a factor of {RANDOM_FACTOR}"
    if both.empty or len(both) != both["rules"].iloc[0]:
        return Check(claim, [])
    ends = pd.Series([both["error"].min(), both["error"].max()])
    return Check(claim, _is_near(ends / both[["smallest", "largest"]].iloc[0].to_numpy()))
