"""The page results/reproduction.md, with the verdicts, the figures and the compared prices."""

import pandas as pd

from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.row_file import read_rows
from sparsebasket.study.compare.verdicts import Verdict, compare_prices, compare_rmses
from sparsebasket.study.config.catalogue import UNPRICED
from sparsebasket.study.present.tables.formats import Table, markdown, scientific

_LIMITS = {
    "nothing": "nothing",
    "eigenbasis": "the choice of eigenvectors",
    "rounding": "rounding, amplified by negative weights",
}


def reproduction(
    experiments: dict[str, pd.DataFrame],
    verdicts: dict[str, Verdict],
    published: Published,
    figures: dict[str, list[str]],
) -> str:
    """Return the page in Markdown. `figures` has each figure's title and caption."""
    priced = [rows for name, rows in experiments.items() if name not in UNPRICED]
    rows = [[title(name), each.outcome, each.evidence] for name, each in verdicts.items()]
    parts = [
        "# Reproduction of Yang and Li, arXiv:2309.08287\n",
        "The workflow writes this page, and computes every verdict.\n",
        markdown(Table(["", "verdict", "evidence"], rows)),
        "## Tables and figures\n",
        "[Table 1](tables/table1.md), [Table 2](tables/table2.md), "
        "[Figure 2's table](tables/figure2.md), and [every price](prices.csv).\n",
        *(
            f"**{heading}.** {caption} [Numbers](../figures/{name}.csv).\n\n"
            f'<img src="../figures/{name}.png" alt="{heading}" height="340">\n'
            for name, (heading, caption) in figures.items()
        ),
        *_prices(
            compare_prices(pd.concat(priced), published), len(read_rows(published.path("prices")))
        ),
        *_rmses(compare_rmses(experiments["figure5"], published)),
    ]
    return "\n".join(parts)


def title(experiment: str) -> str:
    return experiment.replace("table", "Table ").replace("figure", "Figure ")


def _prices(prices: pd.DataFrame, published: int) -> list[str]:
    classes = [
        [
            scientific(tolerance, 0),
            _LIMITS.get(str(limit), str(limit)),
            str(len(each)),
            str(each["agrees"].sum()),
            scientific(each["gap"].max(), 1),
        ]
        for (tolerance, limit), each in prices.groupby(["tolerance", "limited_by"])
    ]
    parts = [
        "## Our prices against the published ones\n",
        f"This run has {len(prices)} of the {published} published prices, and "
        f"{prices['agrees'].sum()} of them agree. Tolerances and gaps are absolute.\n",
        markdown(Table(["tolerance", "limited by", "prices", "agree", "largest gap"], classes)),
    ]
    failures = [
        [
            row["case"],
            f"{row['price']:.8f}",
            f"{row['published']:.8f}",
            scientific(row["tolerance"], 0),
        ]
        for row in prices[~prices["agrees"]].to_dict("records")
    ]
    if failures:
        header = ["case", "price", "published", "tolerance"]
        parts.append(markdown(Table(header, failures), "These prices FAILED:"))
    return parts


def _rmses(errors: pd.DataFrame) -> list[str]:
    rows = [
        [
            row["quadrature"],
            f"{row['points']:.0f}",
            scientific(row["rmse"], 1),
            scientific(row["published"], 1),
            f"{row['ratio']:.2f}",
        ]
        for row in errors.to_dict("records")
    ]
    table = markdown(Table(["rule", "M", "RMSE", "published", "ratio"], rows))
    return ["## Figure 5's errors against the published ones\n", table] if rows else []
