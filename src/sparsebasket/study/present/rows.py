"""Joining an experiment's results with their references, into one row for each price."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from sparsebasket.model.valuation import ONLY_DELTAS, price_scale
from sparsebasket.problems import COSTS
from sparsebasket.study.present.published import Published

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
_ENDS = ("low", "high")
# A case whose policy is scored has these columns.
SCORE = ["policy_value", "loss", "loss_low", "loss_high"]
_AVERAGED = ("price", "seconds", "work", "interval_low", "interval_high", *SCORE)
# Tables and figures add these columns to the rows.
_DERIVED = ("replicates", "standard_error", "error_spread", "rmse", "unresolved", "line")


def collect(
    entries: Sequence[dict[str, Any]],
    results: Mapping[str, dict[str, Any]],
    kinds: Sequence[str],
    published: Published,
) -> pd.DataFrame:
    """Return the rows of the entries that `Plan.collecting` makes. `results` are by case name.

    Programs may read columns by their place, so those that came later go last: the reference's
    method, the route, and then what a user's method returned. If one of these numbers has the name
    of another column, it gets the prefix `own_`.
    """
    rows: list[dict[str, Any]] = []
    later: list[dict[str, Any]] = []
    for entry in entries:
        own = {kind: results[name] for kind, name in entry["cases"].items()}
        references = _references(own, kinds, published)
        first = next(iter(references.values()), {}).get("method", {}).get("name")
        for row, run in _rows(entry, own["case"], references, published):
            rows.append(row)
            later.append({"reference_method": first, "route": run.get("route"), "own": _own(run)})
    table = pd.DataFrame(rows, dtype=object)  # so that whole numbers stay whole beside empty cells
    for key in ("reference_method", "route"):
        table.insert(table.shape[1], f"{key}_" if key in table else key, [e[key] for e in later])
    returned = pd.DataFrame([each["own"] for each in later], dtype=object)
    names = {key: f"own_{key}" for key in returned if key in {*table, *_DERIVED}}
    return pd.concat([table, returned.rename(columns=names)], axis=1)


def own_columns(rows: pd.DataFrame) -> list[str]:
    """Return the columns of the numbers that users' methods returned, which follow the route."""
    names = list(rows.columns)
    last = [n for n, name in enumerate(names) if name in ("route", "route_")]
    return [name for name in names[last[-1] + 1 :] if name not in _DERIVED] if last else []


def with_stable_digits(result: dict[str, Any]) -> dict[str, Any]:
    """Return the result without the digits that differ from one processor to the next."""
    digits = {"price": 10, "error_estimate": 2}
    if "second_opinion" in result:
        result = result | {"second_opinion": with_stable_digits(result["second_opinion"])}
    return result | {
        key: result[key] and float(f"{result[key]:.{n}g}") for key, n in digits.items()
    }


def settings_row(
    market: dict[str, Any], method: dict[str, Any], published: Published
) -> dict[str, Any]:
    settings = ({} if "problem" in market else market) | method | {"method": method["name"]}
    row = {key: settings.get(key) for key in (*SETTINGS, "points", "seed", "method", "tolerance")}
    return row | {"published_market": published.market_name(market)}


def all_prices(experiments: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """List every price. A case that experiments share comes once, with the first's reference."""
    rows = pd.concat([each[_PRICES].assign(experiments=name) for name, each in experiments.items()])
    rows["experiments"] = rows.groupby("case")["experiments"].transform(
        lambda names: " ".join(dict.fromkeys(names))
    )
    return rows.drop_duplicates(["case", "seed"])


def over_replicates(rows: pd.DataFrame) -> pd.DataFrame:
    """Return one row a case, with the count, the means and the RMS error of its `replicates`.

    `standard_error` is that of the mean price, and `error_spread` that of the relative error.
    """

    def mean(values: "pd.Series[float]") -> "pd.Series[float]":
        means = values.groupby(rows["case"]).transform("mean")
        return means.mask(values.isna().groupby(rows["case"]).transform("any"))

    def standard_error(values: "pd.Series[float]") -> "pd.Series[float]":
        return values.groupby(rows["case"]).transform("sem")

    averaged = [key for key in (*_AVERAGED, *own_columns(rows)) if key in rows]
    squares = rows["relative_error"] ** 2
    return rows.assign(
        replicates=rows.groupby("case")["case"].transform("size"),
        standard_error=standard_error(rows["price"]),
        error_spread=standard_error(squares) / (2 * mean(squares) ** 0.5),
        rmse=mean((rows["price"] - rows["reference"]) ** 2) ** 0.5,
        relative_error=mean(squares) ** 0.5,
        **{key: mean(rows[key].astype(float)) for key in averaged},
    ).drop_duplicates("case")


def with_published_signs(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows for a table or figure, which shows a cost where the price is minus that."""
    if not (is_turned := is_cost(rows)).any():
        return rows
    values = rows.filter(regex="^(price|policy_value|reference(_same|_published)?)$").columns
    sources = {name: name for name in values}
    sources |= {"interval_low": "interval_high", "interval_high": "interval_low"}
    negated = {
        name: rows[name].mask(is_turned, -rows[source])
        for name, source in sources.items()
        if name in rows
    }
    return rows.assign(**negated)


def is_cost(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["problem"].isin(COSTS) if "problem" in rows else pd.Series(False, rows.index)


def is_scored(rows: pd.DataFrame) -> bool:
    """Tell whether the rows have scores. A user's method may return numbers of the same names."""
    return "loss_high" in rows and "loss_high" not in own_columns(rows)


def relative_losses(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with each loss relative to the reference, as the error is."""
    losses = rows.reindex(columns=SCORE[1:]).div(rows["reference"], axis=0)
    return rows.assign(**{key: losses[key].round(7) for key in SCORE[1:]})


def is_unresolved(cases: pd.DataFrame) -> "pd.Series[bool]":
    """Tell where the error is less than the reference's own, and so is not known."""
    return cases["relative_error"] <= cases["reference_uncertainty"]


def _references(
    results: dict[str, dict[str, Any]], kinds: Sequence[str], published: Published
) -> dict[str, dict[str, Any]]:
    market = results["case"]["market"]
    markets = {"published": market, "published-american": market | {"exercise": "american"}}
    return {
        kind: published.reference(markets[kind]) if kind in markets else _tighter(results[kind])
        for kind in kinds
    }


def _tighter(result: dict[str, Any]) -> dict[str, Any]:
    """Return a reference's second opinion if that has the smaller error, or else the reference."""
    second = result.get("second_opinion")
    return second if second and second["error_estimate"] < result["error_estimate"] else result


def _own(run: dict[str, Any]) -> dict[str, float]:
    """Return the deltas and further numbers of a user's method, whose results have `extras`."""
    if run.get("extras") is None:
        return {}
    return {f"delta_{i + 1}": each for i, each in enumerate(run["delta"] or ())} | run["extras"]


def _rows(
    entry: dict[str, Any],
    result: dict[str, Any],
    references: dict[str, dict[str, Any]],
    published: Published,
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield a row for each replicate of a case, with the result of that replicate."""
    kinds = list(references)
    first = references[kinds[0]] if kinds else {}
    reference = first.get("price")
    scale = None if reference is None else price_scale(abs(reference), entry["notional"])
    warnings = list(result["warnings"])
    for found in references.values():
        doubts = (each for each in found.get("warnings", []) if not each.startswith(ONLY_DELTAS))
        warnings += [f"reference: {each}" for each in doubts]
    settings = entry["labels"] | settings_row(result["market"], result["method"], published)
    if "problem" in result["market"]:  # a keyword may be a list, and have a column's name
        settings |= {key: each for key, each in entry["labels"].items() if each is not None}
        settings["problem"] = result["market"]["problem"]

    for replicate in result["replicates"] or [{}]:
        run = result | replicate
        price = run["price"]
        row = settings | {
            "seed": run.get("seed", settings["seed"]),
            "price": price,
            "error_estimate": run["error_estimate"],
            "reference": reference,
            "relative_error": abs(price - reference) / scale
            if price is not None and scale
            else None,
            "reference_kind": kinds[0] if first else None,
            "reference_error_estimate": first.get("error_estimate"),
        }
        if kinds[:1] == ["published"]:
            row |= {f"reference_{end}": first.get(end) for end in _ENDS}
        for kind in kinds[1:]:
            row[f"reference_{kind.replace('-', '_')}"] = references[kind].get("price")
        row |= {key: run["size"].get(key) for key in ("nodes", "quadrature_points", "work")}
        row |= {
            "status": result["status"] if price is None else "priced",
            "warnings": "; ".join(warnings),
            "case": entry["cases"]["case"],
            "seconds": run.get("seconds"),
            "reference_uncertainty": scale and _uncertainty(first) / scale,
        }
        row |= zip((f"interval_{end}" for end in _ENDS), run.get("interval") or (), strict=False)
        if score := run.get("score"):
            row |= zip(SCORE, (score["value"], score["loss"], *score["loss_interval"]), strict=True)
        others = {key: each for key, each in result["method"].items() if key not in {"name", *row}}
        yield row | others | _greeks(result) | first.get("more", {}), run


def _uncertainty(reference: dict[str, Any]) -> float:
    if pd.notna(reference.get("low")):
        return (reference["high"] - reference["low"]) / 2
    return reference.get("error_estimate") or 0.0


def _greeks(result: dict[str, Any]) -> dict[str, float]:
    if not (greeks := result.get("greeks")):
        return {}
    columns = {"rho": greeks["rho"], "theta": greeks["theta"]}
    for name, values in (("delta", result["delta"]), ("vega", greeks["vega"])):
        columns |= {f"{name}_{i + 1}": each for i, each in enumerate(values)}
    for i, line in enumerate(greeks["gamma"]):
        columns |= {f"gamma_{i + 1}_{j + 1}": line[j] for j in range(i, len(line))}
    return columns
