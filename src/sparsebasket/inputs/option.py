"""This module reads the keys of an option into a contract and a market."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import InputError, counted
from sparsebasket.inputs import limits
from sparsebasket.inputs.cash_dividends import read_payments, within_life
from sparsebasket.inputs.correlation import check_correlation, read_correlation
from sparsebasket.inputs.curves import CURVE_KEYS, Curve, is_curve, read_curve
from sparsebasket.inputs.dates import calendar_date
from sparsebasket.inputs.per_asset import (
    PerAsset,
    is_list,
    is_plain_array,
    items_of,
    labels_of,
    line_up,
    vector,
)
from sparsebasket.inputs.plausibility import check_curve_times, check_sizes, check_titled
from sparsebasket.inputs.rights import with_rights
from sparsebasket.inputs.schedule import has_time_unit, parse_schedule
from sparsebasket.inputs.units import decimal_places, in_unit
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, is_percentage, positive
from sparsebasket.model.contract import Contract
from sparsebasket.model.market import CashDividend, Market
from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import PAYOFFS, Payoff
from sparsebasket.model.valuation import Request
from sparsebasket.numerics.arrays import Floats

REQUIRED = ("payoff", "strike", "exercise", "rate", "spot", "volatility")
_OPTIONAL = ("maturity", "assets", "dividend", "cash_dividends", "correlation", "weights", "greeks")
# These keys came later. A case's settings may leave them out, so they have their defaults here.
LATER_KEYS = {"rights": 1, "wait": 0.0, "today": None}
MARKET_KEYS = (*REQUIRED, *_OPTIONAL, *LATER_KEYS)
VECTOR_KEYS = ("spot", "volatility", "dividend", "weights")


def parse_option(settings: Mapping[str, Any], folder: Path, warnings: list[str]) -> Option:
    """Check an option's keys. Doubts go into `warnings`, and a file's path starts at `folder`."""
    doubts = list[str]()
    option = _option(settings, folder, doubts)
    warnings += counted(doubts)
    return option


def _option(settings: Mapping[str, Any], folder: Path, warnings: list[str]) -> Option:
    given = {"dividend": 0.0} | check_keys(settings, "", MARKET_KEYS)
    for key in REQUIRED:
        if key not in given:
            raise InputError(key, "is missing")
    if is_percentage(given["strike"]) and not is_percentage(given["spot"]):
        raise InputError("strike", "is ambiguous as a percentage; give it in the spot's units")
    today = calendar_date(given["today"], "today") if "today" in given else None
    maturity, exercise = parse_schedule(given.get("maturity"), given["exercise"], warnings, today)

    fields, curves = {}, {"rate": [read_curve(given["rate"], "rate", folder, today)]}
    places = {key: _named_unit(given.get(key), key) for key in (*CURVE_KEYS, "weights")}
    for key in filter(given.__contains__, VECTOR_KEYS):
        if key in CURVE_KEYS and (found := _curves(given[key], key, folder, today)):
            fields[key], curves[key] = found
        elif places.get(key):
            fields[key] = _vector_in_unit(given[key], key, places[key])
        else:
            fields[key] = vector(given[key], key)
    if "correlation" in given:
        fields["correlation"] = read_correlation(given["correlation"], folder)
    assets, values = line_up(fields, given.get("assets"), warnings)
    payoff = payoff_name(given["payoff"], assets)
    if assets > 1 and "correlation" not in values:
        raise InputError("correlation", "is missing; give 0 for independent assets")

    spots = values["spot"].tolist()
    for spot in dict.fromkeys((min(spots), max(spots))):
        positive(spot, "spot", limits.MAGNITUDE)
    contract = Contract(
        payoff=payoff,
        strike=in_range(given["strike"], "strike", -limits.MAGNITUDE, limits.MAGNITUDE),
        maturity=maturity,
        exercise=exercise,
        weights=_weights(values.get("weights"), PAYOFFS[payoff], assets),
    )
    contract = with_rights(contract, given, warnings)
    breaks = breaks_of(curves, maturity, warnings)
    pieces = {key: values[key][None] for key in ("volatility", "dividend")}
    if breaks:
        pieces = {key: each.repeat(len(breaks) + 1, axis=0) for key, each in pieces.items()}
    for key in pieces.keys() & curves.keys():
        columns = np.array([each.after([0, *breaks]) for each in curves[key]])
        pieces[key] = np.ascontiguousarray(columns[values[key].astype(int)].T)
    cash: tuple[CashDividend, ...] = ()
    if "cash_dividends" in given:
        payments = read_payments(given["cash_dividends"], assets, folder, today)
        cash = within_life(payments, contract, warnings)
    market = Market(
        spot=values["spot"],
        rates=curves["rate"][0].after([0, *breaks]),
        volatilities=_not_negative(pieces["volatility"], "volatility"),
        dividends=pieces["dividend"],
        correlation=check_correlation(values.get("correlation", np.array(0.0)), assets, warnings),
        breaks=breaks,
        cash_dividends=cash,
    )
    option = Option(contract, market)
    with_unit = [key for key in CURVE_KEYS if is_percentage(given[key]) or places[key]]
    with_unit += [key for key in curves if all(each.in_per_cent for each in curves[key])]
    if has_time_unit(given.get("maturity")):
        with_unit.append("maturity")
    check_sizes(option, warnings, with_unit)
    for key, each in (pieces | {"rate": market.rates}).items():
        if places[key] or any(curve.is_titled for curve in curves.get(key, ())):
            check_titled(each, key, warnings)
    return option


def parse_request(settings: Mapping[str, Any]) -> Request:
    """Read what an option's keys ask for beside the price."""
    greeks = settings.get("greeks")
    return Request(greeks=greeks is not None and flag(greeks, "greeks"))


def _curves(
    value: Any, key: str, folder: Path, today: date | None
) -> tuple[PerAsset, list[Curve]] | None:
    """Return each asset's place in a list of curves, and that list, if the key has any curve."""
    if is_curve(value):
        return PerAsset(np.array(0.0)), [read_curve(value, key, folder, today)]
    if not is_list(value) or is_plain_array(value, 1):
        return None
    if not any(map(is_curve, items := items_of(value, key))):
        return None
    places = PerAsset(np.arange(float(len(items))), labels_of(getattr(value, "index", None)))
    return places, [read_curve(item, f"{key}[{i}]", folder, today) for i, item in enumerate(items)]


def _named_unit(value: Any, key: str) -> int:
    """Return the decimal places of the unit that a Series' name gives, such as "vol (%)"."""
    return decimal_places(value.name, key) if hasattr(value, "name") and is_list(value) else 0


def _vector_in_unit(series: Any, key: str, places: int) -> PerAsset:
    found = vector(series, key)
    values = [in_unit(each, places, key) for each in items_of(series, key)]
    return found._replace(values=np.array(values))


def breaks_of(
    curves: dict[str, list[Curve]], maturity: float, warnings: list[str]
) -> tuple[float, ...]:
    """Return the times within the option's life at which any curve changes."""
    breaks: set[float] = set()
    for key, several in curves.items():
        if changes := [time for each in several for time in each.breaks]:
            breaks.update(time for time in changes if time < maturity)
            check_curve_times(key, several, maturity, warnings)
    if len(breaks) > limits.CELLS:
        cause = f"the curves change at {len(breaks):,} times, past the limit of {limits.CELLS:,}"
        raise InputError(max(curves, key=lambda key: len(curves[key])), cause)
    return tuple(sorted(breaks))


def payoff_name(value: Any, assets: int) -> str:
    """Return the payoff's full name. On one asset, `put` and `call` are enough."""
    side = value.strip().lower() if isinstance(value, str) else ""
    if side not in ("put", "call"):
        return choice(value, "payoff", ["put", "call", *PAYOFFS])
    if assets > 1:
        names = ", ".join(name for name in PAYOFFS if name.endswith(side))
        raise InputError(
            "payoff", f"a {side} on {assets} assets must say on what; choose from {names}"
        )
    return f"arithmetic-{side}"


def _not_negative(pieces: Floats, field: str) -> Floats:
    if (lowest := min(pieces.ravel().tolist())) < 0:
        cause = f"must not be negative, got {lowest:g}"
        if pieces.shape[1] > 1:
            cause += f" for asset {np.argmin(pieces.min(axis=0)) + 1}"
        raise InputError(field, cause)
    return pieces


def _weights(weights: Floats | None, payoff: Payoff, assets: int) -> Floats:
    if weights is None:
        return np.array([1 / assets] * assets)
    if not payoff.is_basket:
        raise InputError(
            "weights", "apply to arithmetic and geometric baskets only; scale the spots"
        )
    if not weights.any():
        raise InputError("weights", "are all zero")
    in_range(np.abs(weights).max(), "weights", 0, limits.MAGNITUDE)
    return weights
