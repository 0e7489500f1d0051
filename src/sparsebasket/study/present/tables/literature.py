"""The tables of `literature`. `plan/catalogue.py` reads their docstrings' fields."""

import pandas as pd

from sparsebasket.study.present.literature import (
    AGREES,
    INTERVALS,
    KINDS,
    compared,
    judged,
    title_of,
)
from sparsebasket.study.present.published_problems import settings_of
from sparsebasket.study.present.tables.formats import (
    NOTE,
    Cell,
    Symbol,
    Table,
    scientific,
    written,
)

_SYMBOLS = {
    key: Symbol(key, f"${latex}$")
    for key, latex in {
        "d": "d",
        "n": "n",
        "H": "H",
        "spot": "S_0",
        "rho": r"\rho",
        "dividend": r"\delta",
        "volatility": r"\sigma",
        "maturity": "T",
        "exercise": "K",
    }.items()
}


def max_calls(rows: pd.DataFrame) -> Table:
    """Lay out the max-call benchmark.

    Experiment: literature.max_calls
    Title: The max-call benchmark
    Caption: 95% intervals for the Bermudan max-call: ours by the primal-dual method, those of
        Becker, Cheridito and Jentzen (BCJ), and those of Broadie and Cao (BC).
    Target: The max-call benchmark on up to 500 assets.
    """
    cases = compared(rows)
    header: list[Cell] = [Symbol("volatilities", r"$\sigma_i$"), _SYMBOLS["d"], _SYMBOLS["spot"]]
    ends = {
        f"{name} {end}": column
        for name, pair in INTERVALS.items()
        for end, column in zip(("low", "high"), pair, strict=True)
    }
    body = [
        [
            *(written(row[key], "g") for key in ("volatilities", "assets", "spot")),
            *(
                written(row[column], ".4f" if "ours" in name else ".3f")
                for name, column in ends.items()
            ),
            written(row["width_ratio"], ".2f"),
            "" if row["overlaps"] else "apart from a published interval",
        ]
        for row in cases.to_dict("records")
    ]
    ratios = cases["width_ratio"].dropna()
    legend = (
        f"The ratio is our width over BCJ's: {ratios.median():.2f} in the median, and at most "
        f"{ratios.max():.2f}. Of {len(cases)} intervals, {cases['overlaps'].sum()} meet "
        "every published one."
    )
    notes = [NOTE] * (not cases["overlaps"].all())
    header = [*header, *ends, "ratio", *notes]
    return Table(header, [row[: len(header)] for row in body], keys=3, legend=legend)


def published_problems(rows: pd.DataFrame) -> Table:
    """Lay out the count of verdicts for each problem.

    Experiment: literature.heston_put merton_put asian_call strangle_spread local_volatility_put
        knock_out_max_call reverse_convertible fractional_motion one_asset_put
    Title: The published problems
    Caption: How our 95% intervals compare with the published numbers, problem by problem.
    """
    header = ["problem", "published numbers", "agree", "widest", "ratio"]
    body = [
        [
            title_of(str(name)),
            str(each["kind"].count()),
            str((each["verdict"] == AGREES).sum()),
            scientific(each["relative_radius"].max(), 1),
            written(each["width_ratio"].dropna().median(), ".2f"),
        ]
        for name, each in judged(rows).groupby("problem", sort=False)
    ]
    legend = (
        "The widest is our largest half-width, relative to the price where that is not 0. The "
        "ratio is our width over that of a published pair of bounds, in the median."
    )
    return Table(header, body, legend=legend)


def heston_put(rows: pd.DataFrame) -> Table:
    """Lay out the Heston put.

    Experiment: literature.heston_put
    Title: The Heston put
    Caption: Our 95% intervals for a put under Heston's stochastic volatility, beside the published
        numbers.
    Target: The Heston put beside its published numbers.
    """
    return _beside_published(rows, decimals=5)


def merton_put(rows: pd.DataFrame) -> Table:
    """Lay out the Merton put.

    Experiment: literature.merton_put
    Title: The Merton put
    Caption: Our 95% intervals for a put under Merton's jumps, beside the published numbers.
    Target: The Merton put beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def asian_call(rows: pd.DataFrame) -> Table:
    """Lay out the Asian call.

    Experiment: literature.asian_call
    Title: The Asian call
    Caption: Our 95% intervals for a call on a running mean, beside the published numbers.
    Target: The Asian call beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def strangle_spread(rows: pd.DataFrame) -> Table:
    """Lay out the strangle spread.

    Experiment: literature.strangle_spread
    Title: The strangle spread
    Caption: Our 95% intervals for a strangle spread on five assets, beside the published numbers.
    Target: The strangle spread beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def local_volatility_put(rows: pd.DataFrame) -> Table:
    """Lay out the local-volatility put.

    Experiment: literature.local_volatility_put
    Title: The local-volatility put
    Caption: Our 95% intervals for a put on five assets with local volatility, beside the published
        numbers.
    Target: The local-volatility put beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def knock_out_max_call(rows: pd.DataFrame) -> Table:
    """Lay out the knock-out max-call.

    Experiment: literature.knock_out_max_call
    Title: The knock-out max-call
    Caption: Our 95% intervals for a knock-out max-call on n assets, beside the published numbers.
    Target: The knock-out max-call beside its published numbers.
    """
    return _beside_published(rows, decimals=3)


def reverse_convertible(rows: pd.DataFrame) -> Table:
    """Lay out the reverse convertible.

    Experiment: literature.reverse_convertible
    Title: The reverse convertible
    Caption: Our 95% intervals for the issuer's cost of a callable reverse convertible on d assets,
        beside the published numbers.
    Target: The reverse convertible beside its published numbers.
    """
    return _beside_published(rows, decimals=3)


def fractional_motion(rows: pd.DataFrame) -> Table:
    """Lay out the fractional motion.

    Experiment: literature.fractional_motion
    Title: The fractional motion
    Caption: Our 95% intervals for a fractional Brownian motion, stopped at its highest mean, beside
        the published numbers.
    Target: The fractional motion beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def one_asset_put(rows: pd.DataFrame) -> Table:
    """Lay out the one-asset put.

    Experiment: literature.one_asset_put
    Title: The one-asset put
    Caption: Our 95% intervals for Longstaff and Schwartz's Bermudan put, beside the published
        numbers.
    Target: The one-asset put beside its published numbers.
    """
    return _beside_published(rows, decimals=4)


def _beside_published(rows: pd.DataFrame, decimals: int) -> Table:
    """Lay out a line for each published number, which keeps the digits that it was printed with."""
    numbers = judged(rows)
    settings = list(map(settings_of, numbers["settings"]))
    keys = list(dict.fromkeys(key for each in settings for key in each))
    columns: dict[Cell, list[str]] = {
        _SYMBOLS.get(key, key): [each.get(key, "") for each in settings] for key in keys
    }
    for end in ("low", "high"):
        columns[f"ours {end}"] = [
            written(each, f"z.{decimals}f") for each in numbers[f"ours_{end}"]
        ]
    for top, key in (("published", "value"), ("its low", "low"), ("its high", "high")):
        pairs = zip(numbers[key], numbers["decimals"].fillna(0), strict=True)
        columns[top] = [_as_printed(each, int(places)) for each, places in pairs]
    columns["kind"] = [KINDS[each].name if each in KINDS else "" for each in numbers["kind"]]
    columns["ratio"] = [written(each, ".2f") for each in numbers["width_ratio"]]
    columns["verdict"] = numbers["verdict"].tolist()

    sources = numbers["source"].dropna().unique()
    legend = [KINDS[each].rule for each in numbers["kind"].dropna().unique()]
    claims = numbers["claimed_accuracy"].dropna()
    legend += [f"An accuracy of {each:g} is claimed, and allowed for." for each in claims.unique()]
    if len(sources) == 1:
        legend.append(f"The source is {sources[0]}.")
    else:
        columns[NOTE] = numbers["source"].fillna("").tolist()
    shown = {top: cells for top, cells in columns.items() if any(cells)}
    body = list(zip(*shown.values(), strict=True))
    return Table(list(shown), body, keys=len(keys), legend=" ".join(legend))


def _as_printed(number: float, decimals: int) -> str:
    """Write a number with at least so many decimals. An interval's end may have more."""
    return written(number, f".{max(decimals, len(str(number).partition('.')[2]))}f")
