"""The leaderboard's standings: each entry's error and loss on each problem, and its rank."""

import numpy as np
import pandas as pd

from sparsebasket.model.valuation import price_scale
from sparsebasket.study.compare.columns import SCORE
from sparsebasket.study.compare.summaries import is_unresolved, with_published_signs

# Errors and losses are shown in basis points, which are this part of the problem's value.
BASIS_POINT = 1e-4
_CAUSE_LETTERS = 160
_COLUMNS = [
    *("problem", "entry", "method", "status", "rank", "is_tied", "price", "reference"),
    *("reference_method", "reference_uncertainty_bp", "error_bp", "is_unresolved", *SCORE),
    *("loss_bp", "loss_low_bp", "loss_high_bp", "seconds", "cause", "warnings", "case"),
]


def standings(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each cell of the leaderboard, by problem and then from the least loss."""
    cells = with_published_signs(rows).assign(problem=rows["test"].astype(str))
    cells = cells.assign(**{key: np.nan for key in SCORE if key not in rows})
    sizes = zip(cells["reference"].abs(), cells["notional"], strict=True)
    unit = BASIS_POINT * np.array([price_scale(*each) or np.nan for each in sizes])
    is_priced = cells["status"] == "priced"
    cells = cells.assign(
        error_bp=(cells["price"] - cells["reference"]) / unit,
        reference_uncertainty_bp=cells["reference_uncertainty"] / BASIS_POINT,
        is_unresolved=is_unresolved(cells),
        cause=cells["warnings"].mask(is_priced).map(_cause, na_action="ignore"),
        warnings=cells["warnings"].where(is_priced),
        **{f"{key}_bp": cells[key] / unit for key in SCORE[1:]},
    )
    ranked = (_ranked(own) for _, own in cells.groupby("problem", sort=False))
    return pd.concat(ranked, ignore_index=True)[_COLUMNS]


def _ranked(cells: pd.DataFrame) -> pd.DataFrame:
    """Rank one problem's cells. Only an entry whose interval lies wholly lower ranks above one."""
    low, high = cells["loss_low"].to_numpy(float), cells["loss_high"].to_numpy(float)
    rank = pd.Series(1 + (high < low[:, None]).sum(axis=1), cells.index, dtype="Int64")
    overlaps = (low[:, None] <= high) & (low <= high[:, None])  # each meets itself, too
    cells = cells.assign(rank=rank.mask(np.isnan(low)), is_tied=overlaps.sum(axis=1) > 1)
    return cells.sort_values(["rank", "loss"], kind="stable")


def _cause(text: str) -> str:
    """Return why a cell has no price, in one line. Of a traceback, that is the error at its end."""
    lines = str(text).partition("; reference: ")[0].splitlines()
    frames = [n for n, line in enumerate(lines) if line.startswith('  File "')]
    unindented = (line for line in lines[max(frames, default=0) :] if not line.startswith(" "))
    line = " ".join(next(unindented, lines[0]).split())
    return line if len(line) <= _CAUSE_LETTERS else f"{line[: _CAUSE_LETTERS - 1]}…"
