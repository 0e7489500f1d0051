"""An experiment's results joined with their references: one row a price."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sparsebasket.option import price_scale
from sparsebasket.study.published import Published
from sparsebasket.study.result_file import read_result

# The columns that the published prices have, too.
SETTINGS = [
    "payoff",
    "assets",
    "exercise",
    "level",
    "beta",
    "scale",
    "quadrature",
    "quadrature_level",
]
_PRICES = [
    *SETTINGS,
    "price",
    "reference",
    "relative_error",
    "reference_kind",
    "points",
    "seed",
    "nodes",
    "quadrature_points",
    "status",
    "case",
]


def collect(
    entries: Sequence[dict[str, Any]], kinds: Sequence[str], published: Published
) -> pd.DataFrame:
    """An entry has its `labels`, its `case`'s name, and the `files` of it and of its references."""
    rows = [row for entry in entries for row in _rows(entry, kinds, published)]
    return pd.DataFrame(rows, dtype=object)  # so that whole numbers stay whole beside empty cells


def settings_row(
    market: dict[str, Any], method: dict[str, Any], published: Published
) -> dict[str, Any]:
    settings = market | method | {"method": method["name"]}
    row = {key: settings.get(key) for key in (*SETTINGS, "points", "seed", "method", "tolerance")}
    return row | {"published_market": published.market_name(market)}


def all_prices(experiments: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A case that experiments share is listed once, with the first one's reference."""
    rows = pd.concat([each[_PRICES].assign(experiments=name) for name, each in experiments.items()])
    rows["experiments"] = rows.groupby("case")["experiments"].transform(
        lambda names: " ".join(dict.fromkeys(names))
    )
    return rows.drop_duplicates(["case", "seed"])


def over_replicates(rows: pd.DataFrame) -> pd.DataFrame:
    """One row a case: its `replicates` counted, their mean price and root-mean-square errors."""

    def mean(values: "pd.Series[float]") -> "pd.Series[float]":
        return values.groupby(rows["case"]).transform(lambda each: each.mean(skipna=False))

    return rows.assign(
        replicates=rows.groupby("case")["case"].transform("size"),
        price=mean(rows["price"]),
        rmse=mean((rows["price"] - rows["reference"]) ** 2) ** 0.5,
        relative_error=mean(rows["relative_error"] ** 2) ** 0.5,
    ).drop_duplicates("case")


def _rows(
    entry: dict[str, Any], kinds: Sequence[str], published: Published
) -> Iterator[dict[str, Any]]:
    result = read_result(entry["files"]["case"])
    market, warnings = result["market"], list(result["warnings"])
    references: dict[str, Any] = {}
    for kind in kinds:
        if kind.startswith("published"):
            exercise = "american" if kind == "published-american" else market["exercise"]
            found = published.reference(market | {"exercise": exercise})
        else:
            found = read_result(entry["files"][kind]) if kind in entry["files"] else {}
        warnings += [f"reference: {each}" for each in found.get("warnings", [])]
        references[kind] = found
    first = references[kinds[0]] if kinds else {}
    reference = first.get("price")

    for run in result["replicates"] or [{"price": result["price"]}]:
        price = run["price"]
        error = None
        if price is not None and reference is not None:
            error = abs(price - reference) / price_scale(reference, market["strike"])
        yield (
            entry["labels"]
            | settings_row(market, result["method"], published)
            | run
            | {
                "error_estimate": result["error_estimate"],
                "reference": reference,
                "relative_error": error,
                "reference_kind": kinds[0] if first else None,
                "reference_error_estimate": first.get("error_estimate"),
            }
            | {
                f"reference_{end}": first.get(end)
                for end in ("low", "high")
                if kinds[:1] == ["published"]
            }
            | {
                f"reference_{kind.replace('-', '_')}": references[kind].get("price")
                for kind in kinds[1:]
            }
            | {key: result["size"].get(key) for key in ("nodes", "quadrature_points", "work")}
            | {
                "status": "diverged" if price is None else "priced",
                "warnings": "; ".join(warnings),
                "case": entry["case"],
            }
        )
