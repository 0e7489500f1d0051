"""The leaderboard's standings: each entry's error and loss on each problem, and its rank."""

import numpy as np
import pandas as pd

from sparsebasket.study.compare.columns import (
    DELTA_ERROR,
    MISSES,
    PRICE_SECONDS,
    SCALE,
    SCORE,
    TIMED_ON,
)
from sparsebasket.study.compare.ranks import ranks
from sparsebasket.study.compare.summaries import (
    is_floored,
    over_replicates,
    own_columns,
    with_published_signs,
)

# Errors and losses are shown in basis points, which are this part of the problem's value.
BASIS_POINT = 1e-4
_CAUSE_LETTERS = 160
_COLUMNS = [
    *("problem", "entry", "method", "status", "rank", "is_tied", "price", "reference"),
    *("reference_method", "reference_uncertainty_bp", "error_bp", "is_unresolved", *SCORE),
    *("loss_bp", "loss_low_bp", "loss_high_bp", "seconds", "cause", "warnings", "case"),
    *("worst_rank", "replicates", "is_random", "behind_bp", "behind_radius_bp", "method_rank"),
    *("method_worst_rank", "mean_rank", PRICE_SECONDS, MISSES, DELTA_ERROR, "is_floored", TIMED_ON),
]


def standings(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each cell of the leaderboard, by problem and then from the least loss."""
    rows = rows.drop(columns=[*own_columns(rows), "route", "route_"], errors="ignore")
    rows = rows.assign(**{key: np.nan for key in (*SCORE, SCALE) if key not in rows})
    cells = with_published_signs(over_replicates(rows, ["test", "entry"]))
    cells = cells.assign(problem=cells["test"].astype(str), method=contestants(cells))
    cells = pd.concat(_ranked(own) for _, own in cells.groupby("problem", sort=False))
    unit, is_priced = BASIS_POINT * cells[SCALE], cells["status"] == "priced"
    methods = cells.groupby("method")
    is_ever_ranked = methods["method_rank"].transform("count") > 0
    cells = cells.assign(
        error_bp=(cells["price"] - cells["reference"]) / unit,
        reference_uncertainty_bp=cells["reference_uncertainty"] / BASIS_POINT,
        is_unresolved=(cells["price"] - cells["reference"]).abs() / cells[SCALE]
        <= cells["reference_uncertainty"],
        is_floored=is_floored(cells),
        is_random=cells["seed"].notna(),
        replicates=cells["replicates"].astype("Int64").where(is_priced),
        is_tied=(cells["rank"] < cells["worst_rank"]).fillna(False),
        mean_rank=methods["place"].transform("mean").where(is_ever_ranked),
        cause=cells["warnings"].mask(is_priced).map(_cause, na_action="ignore"),
        warnings=cells["warnings"].where(is_priced),
        **{f"{key}_bp": cells[key] / unit for key in (*SCORE[1:], "behind", "behind_radius")},
    )
    return cells.reindex(columns=_COLUMNS).reset_index(drop=True)


def contestants(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return the name under which each row's method entered. It begins the entry's label."""
    return rows["entry"].astype(str).str.partition(",")[0]


def _ranked(cells: pd.DataFrame) -> pd.DataFrame:
    """Rank one problem's entries, and then its methods, each by its entry with the least loss."""
    cells = cells.assign(**ranks(cells)).sort_values("behind", kind="stable")
    best = cells.drop_duplicates("method")
    of_methods = ranks(best)[["rank", "worst_rank"]]
    # Tied methods share their places evenly, and so do those that tried and failed, at the end.
    # A noisy method is tied with many, which must not put it ahead of one that loses less.
    places = of_methods.astype(float).mean(axis=1).cummax()
    has_failed = ~best["method"].isin(cells.loc[cells["status"] == "priced", "method"])
    has_failed &= best["method"].isin(cells.loc[cells["status"] != "refused", "method"])
    places[has_failed] = places.count() + (has_failed.sum() + 1) / 2
    return cells.assign(**of_methods.add_prefix("method_"), place=places)


def _cause(text: str) -> str:
    """Return why a cell has no price, in one line. Of a traceback, that is the error at its end."""
    lines = str(text).partition("; reference: ")[0].splitlines()
    frames = [n for n, line in enumerate(lines) if line.startswith('  File "')]
    unindented = (line for line in lines[max(frames, default=0) :] if not line.startswith(" "))
    line = " ".join(next(unindented, lines[0]).split())
    return line if len(line) <= _CAUSE_LETTERS else f"{line[: _CAUSE_LETTERS - 1]}…"
