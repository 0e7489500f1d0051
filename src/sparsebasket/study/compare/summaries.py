"""What tables, figures and verdicts derive from the rows, such as the means over replicates."""

import pandas as pd

from sparsebasket.study.compare.columns import DERIVED, IS_COST, SCORE, SETTINGS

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
_AVERAGED = ("price", "seconds", "work", "interval_low", "interval_high", *SCORE)


def own_columns(rows: pd.DataFrame) -> list[str]:
    """Return the columns of the numbers that users' methods returned, which follow the route."""
    names = list(rows.columns)
    last = [n for n, name in enumerate(names) if name in ("route", "route_")]
    return [name for name in names[last[-1] + 1 :] if name not in DERIVED] if last else []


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
    return rows.reindex(columns=[IS_COST])[IS_COST].notna()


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
