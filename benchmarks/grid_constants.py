"""Does each special case and tuned constant of the grids still have a market that needs it?

Each market is priced with the constant, and then with the constant switched off. If the price is
then no worse and no dearer, find another market or remove the constant.
"""

import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.measure import show
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats
from tests import grid_markets
from tests.grid_markets import COSTLY, DEGENERATE, EASY_TO_MISS, priced

# A check prices a market, and tells whether that went well.
Check = Callable[[], bool]


def _todays_shares(option: Option, loadings: Floats) -> Floats:
    return option.terms.today / np.abs(option.terms.today).sum()


# Each has a name within `sparsebasket.methods.grids` (or, for `loadings`, the package above it),
# the value that switches it off, and a market.
_FOR_THE_TOLERANCE = [
    ("accuracy._DELTA_MARGIN", 1, "Bermudan pair 3843"),
    ("aligned._BENT", np.inf, "Bermudan pair 2175"),
    ("aligned._curvature", lambda *_: 0, "Bermudan pair 2683"),
    ("aligned._PROBED_LEVEL", 2, "Bermudan pair 80"),
    ("aligned._MOST_COUPLING", 1, "European basket 732"),
    ("american._CARRY_DEPTH", 0, "geometric American 864"),
    ("american._DEEP", 0, "American exchange 45012"),
    ("american._DEEP", np.inf, "geometric American 30012"),
    ("american._SELDOM", np.inf, "geometric American 33"),
    ("loadings._shares_where_it_pays", _todays_shares, "Bermudan pair 31171"),
    ("combination._DECAY", (0,), "European basket 756"),
    ("combination._SLOW_TAIL", 1, "Bermudan pair 3481"),
    ("fine_axis._WIDEST", np.inf, "Bermudan pair 226"),
    ("full_grid._PROBED_LEVEL", 2, "Bermudan extreme 2881"),
    ("full_grid._SMALLEST_TERM", 0, "one tiny asset"),
    ("solver.Solver.borrows", False, "curved American 45000"),
    ("twin.Twin._miss", lambda *_: 0, "hidden axis"),
]
_FOR_THE_WORK = [
    ("aligned._EASY_EFFORT", np.inf, "crowded basket"),
    ("aligned._NOISY_AXES", np.inf, "nine assets"),
    ("aligned.localised", lambda option, loadings: loadings, "crowded basket"),
    ("axes._OPPOSED", 1, "max-put in the money"),
    ("dates._MOST_BREAKS", 0, "rate jump"),
    ("full_grid._FIRST_LEVEL", 1, "max-call with two dates"),
    ("full_grid._has_slopes", lambda *_: False, "max-put"),
    ("full_grid._NODES_PER_DATE", 1, "max-put"),
    ("twin._COUPLING", np.inf, "eight assets"),
    ("twin.Twin._beta", lambda *_: 1.0, "volatile basket"),
]
_FOR_THE_ARITHMETIC = [
    ("aligned._WIDEST_TWIN", np.inf, "huge volatilities"),
    ("loadings._HEDGED", 0, "hedged pairs"),
    ("clock._CREEP", 0, "no volatility at first"),
    ("solver._SLOWEST", 0, "no volatility at first"),
]
_FOR_THE_ESTIMATE = [
    ("accuracy._CERTAIN", np.inf, "put exercised today"),
    ("accuracy._UNSEEN", 0, "put with two dates"),
    ("combination._SLOW_DECAY", (0.25,), "American exchange 46125"),
]
_FOR_THE_AXES = [("loadings._TILT", 0, "five equal assets")]

_HAS_FAIR_ESTIMATE: dict[str, Check] = {
    "put exercised today": lambda: grid_markets.estimate_when_exercised_today() == 0,
    "put with two dates": lambda: grid_markets.relative_estimate_with_two_dates() >= 1e-8,
    "American exchange 46125": lambda: grid_markets.american_error_in_estimates() <= 2,
}


def main() -> None:
    rows = []
    for harm, constants, check_of in (
        ("a missed tolerance", _FOR_THE_TOLERANCE, _tolerance_check),
        ("more work", _FOR_THE_WORK, _work_check),
        ("an arithmetic error", _FOR_THE_ARITHMETIC, lambda name: partial(_has_a_price, name)),
        ("a misleading estimate", _FOR_THE_ESTIMATE, _HAS_FAIR_ESTIMATE.__getitem__),
        ("axes picked by rounding", _FOR_THE_AXES, lambda name: _ignores_rounding),
    ):
        for constant, off, market in constants:
            rows.append([constant, market, harm, _is_needed(constant, off, check_of(market))])
    header = ["constant", "market", "it prevents", "still needed"]
    show("The grids' special cases and tuned constants:", header, rows)
    counts = Counter(row[-1] for row in rows)
    show("In all:", ["still needed", "cases"], counts.items())


def _is_needed(constant: str, off: Any, check: Check) -> str:
    package = "methods" if constant.startswith("loadings.") else "methods.grids"
    path = f"sparsebasket.{package}.{constant}"
    try:
        resolve_name(path)
    except AttributeError:
        return "it no longer exists"
    if not _passes(check):
        return "the market fails even with it"
    with patch(path, off):
        return "no" if _passes(check) else "yes"


def _passes(check: Check) -> bool:
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            return check()
        except (ArithmeticError, RuntimeWarning, TimeoutError):
            return False


def _tolerance_check(name: str) -> Check:
    market, judge = EASY_TO_MISS[name]
    exact = grid_markets.exact_answer(market, judge)
    return lambda: grid_markets.error_in_tolerances(market, *priced(market), exact) <= 1


def _work_check(name: str) -> Check:
    """Return a check that the market takes at most a tenth more than it does now."""
    market, fractions = COSTLY[name], []
    usual = priced(market, progress=fractions.append)[0].size

    def stop_when_far_dearer(fraction: float) -> None:
        if fraction > 1.5 * max(fractions):
            raise TimeoutError

    def check() -> bool:
        size = priced(market, progress=stop_when_far_dearer)[0].size
        return all(size[key] <= 1.1 * usual[key] for key in size)

    return check


def _has_a_price(name: str) -> bool:
    return priced(DEGENERATE[name], tighter=0.01)[0].price > 0


def _ignores_rounding() -> bool:
    return grid_markets.change_by_rounding() < 1e-9
