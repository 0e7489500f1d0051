"""How far off is Algorithm 1 on unequal assets, with the paper's axes and scale, and with ours?"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import sparsebasket
from benchmarks.measure import show, survey
from sparsebasket.methods.yang_li.algorithm import algorithm_1
from sparsebasket.methods.yang_li.frame import frame_of
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from tests.markets import option_of, unequal_market

# The constants of `scale: auto` were tuned on seeds below 1,000.
_FIRST_SEED = 50_000
_PUTS, _OTHERS = 200, 60
_MANY_PUTS = 1000  # which tell the share of large errors to about 0.7 of a percentage point

_FITTED = Settings(axes="basket", scale="auto")
_AT_LEVEL_5 = {
    "as published": Settings(),
    "axes: basket": Settings(axes="basket"),
    "scale: auto": Settings(scale="auto"),
    "both": _FITTED,
}
_WITH_SOBOL = {"both, Sobol": _FITTED._replace(quadrature="sobol")}
_AT_OTHER_LEVELS = {f"both, level {level}": _FITTED._replace(level=level) for level in (4, 6, 7)}
_ERRORS = ["markets", "median", "90% are under", "worst", "over 1%"]


def main() -> None:
    puts = _surveyed(None, _PUTS, _AT_LEVEL_5 | _WITH_SOBOL | _AT_OTHER_LEVELS)
    _show_errors("The relative error on unequal puts", puts, ["way"])
    _show_errors("The same by payoff", puts, ["payoff", "way"])
    _show_errors("The error of the deltas, over the largest", puts, ["way"], "delta_error")

    many = _surveyed(None, _MANY_PUTS, {"both": _FITTED})
    _show_errors("The relative error on those puts and more", many, ["way"])
    arithmetic = many[many["payoff"] == "arithmetic-put"].sort_values("curvature")
    bands = pd.cut(arithmetic["curvature"], [0, 0.1, 0.25, 0.5, np.inf], right=False)
    _show_errors("Its arithmetic puts", arithmetic.assign(curvature=bands), ["curvature"])

    ways = _AT_LEVEL_5 | _WITH_SOBOL
    for payoff in ("arithmetic-call", "spread", "max-call"):
        _show_errors(f"The relative error, {payoff}", _surveyed(payoff, _OTHERS, ways), ["way"])


def _surveyed(payoff: str | None, count: int, ways: dict[str, Settings]) -> pd.DataFrame:
    found = survey(partial(_errors, payoff, ways), range(_FIRST_SEED, _FIRST_SEED + count))
    return pd.DataFrame([row for rows in found for row in rows])


def _errors(payoff: str | None, ways: dict[str, Settings], seed: int) -> list[dict[str, Any]]:
    market = unequal_market(seed, payoff)
    tolerance = 1e-4 if payoff == "max-call" else 1e-5
    exact = sparsebasket.price(**market, method={"tolerance": tolerance})
    option, rows = option_of(market), []
    about = {"payoff": market["payoff"], "curvature": _curvature(option)}
    for way, settings in ways.items():
        with np.errstate(all="ignore"):
            found = algorithm_1(option, settings)
        error = abs(found.price / exact.price - 1)
        delta_error = np.abs(found.delta - exact.delta).max() / np.abs(exact.delta).max()
        rows.append(about | {"way": way, "error": error, "delta_error": delta_error})
    return rows


def _curvature(option: Option) -> float:
    """Return the size of the basket's Hessian across the first axis, over that of its gradient.

    Both are per standard deviation at maturity.
    """
    frame, terms = frame_of(option, _FITTED), option.terms
    loadings = terms.exponents @ frame.axes * np.sqrt(frame.variances * option.maturity)
    gradient, hessian = terms.today @ loadings, loadings.T * terms.today @ loadings
    return float(np.linalg.norm(hessian[1:]) / np.linalg.norm(gradient))


def _show_errors(title: str, cases: pd.DataFrame, keys: list[str], column: str = "error") -> None:
    rows = []
    for names, group in cases.groupby(keys, sort=False, observed=True):
        errors = group[column].fillna(np.inf).to_numpy()
        figures = [np.median(errors), np.quantile(errors, 0.9, method="higher"), errors.max()]
        rows.append([*names, len(errors), *(f"{e:.1e}" for e in figures), np.sum(errors > 0.01)])
    show(f"{title}:", [*keys, *_ERRORS], rows)
