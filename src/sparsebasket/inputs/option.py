"""An option's keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.correlation import check_correlation, read_correlation
from sparsebasket.inputs.per_asset import PerAsset, line_up, vector
from sparsebasket.inputs.plausibility import check_sizes
from sparsebasket.inputs.schedule import parse_schedule
from sparsebasket.inputs.values import check_keys, choice, flag, in_range, number, positive
from sparsebasket.model.contract import Contract
from sparsebasket.model.market import Market
from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import PAYOFFS, Payoff
from sparsebasket.model.valuation import Request
from sparsebasket.numerics.arrays import Floats

REQUIRED = ("payoff", "strike", "exercise", "rate", "spot", "volatility")
MARKET_KEYS = (*REQUIRED, "maturity", "assets", "dividend", "correlation", "weights", "greeks")
VECTOR_KEYS = ("spot", "volatility", "dividend", "weights")


def parse_option(settings: Mapping[str, Any], folder: Path, warnings: list[str]) -> Option:
    """Check the market's keys. Doubts go into `warnings`; a CSV path starts at `folder`."""
    given = {"dividend": 0} | check_keys(settings, "", MARKET_KEYS)
    for key in REQUIRED:
        if key not in given:
            raise InputError(key, "is missing")
    if _is_percentage(given["strike"]) and not _is_percentage(given["spot"]):
        raise InputError("strike", "is ambiguous as a percentage; give it in the spot's units")
    maturity, exercise = parse_schedule(given.get("maturity"), given["exercise"], warnings)
    fields = {key: vector(given[key], key) for key in VECTOR_KEYS if key in given}
    if "correlation" in given:
        fields["correlation"] = read_correlation(given["correlation"], folder)
    assets, values = line_up(fields, given.get("assets", 1 if _is_one_asset(fields) else None))
    payoff = _payoff(given["payoff"], assets)
    if assets > 1 and "correlation" not in values:
        raise InputError("correlation", "is missing; give 0 for independent assets")

    vectors = {key: values[key] + np.zeros(assets) for key in VECTOR_KEYS if key in values}
    for spot in (vectors["spot"].min(), vectors["spot"].max()):
        positive(spot, "spot", limits.MAGNITUDE)
    contract = Contract(
        payoff=payoff,
        strike=in_range(given["strike"], "strike", -limits.MAGNITUDE, limits.MAGNITUDE),
        maturity=maturity,
        exercise=exercise,
        weights=_weights(vectors.get("weights"), PAYOFFS[payoff], assets),
    )
    market = Market(
        spot=vectors["spot"],
        rates=np.array([number(given["rate"], "rate")]),
        volatilities=_not_negative(vectors["volatility"], "volatility")[None],
        dividends=vectors["dividend"][None],
        correlation=check_correlation(values.get("correlation", np.eye(1)), assets, warnings),
    )
    option = Option(contract, market)
    check_sizes(option, warnings, [key for key in given if _is_percentage(given[key])])
    return option


def parse_request(settings: Mapping[str, Any]) -> Request:
    """Read what an option's keys ask for beside the price."""
    greeks = settings.get("greeks")
    return Request(greeks=greeks is not None and flag(greeks, "greeks"))


def _is_one_asset(fields: dict[str, PerAsset]) -> bool:
    """Plain numbers, with no word of how assets relate."""
    is_plain = all(not each.values.ndim and each.last is None for each in fields.values())
    return is_plain and "correlation" not in fields


def _payoff(value: Any, assets: int) -> str:
    side = value.strip().lower() if isinstance(value, str) else ""
    if side not in ("put", "call"):
        return choice(value, "payoff", PAYOFFS)
    names = [name for name in PAYOFFS if name.endswith(side)]
    if assets > 1:
        cause = f"a {side} on {assets} assets must say on what; choose from {', '.join(names)}"
        raise InputError("payoff", cause)
    return names[0]


def _is_percentage(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(isinstance(each, str) and "%" in each for each in value)
    return isinstance(value, str) and "%" in value


def _not_negative(values: Floats, field: str) -> Floats:
    if values.min() < 0:
        cause = f"must not be negative, got {values.min():g} for asset {np.argmin(values) + 1}"
        raise InputError(field, cause)
    return values


def _weights(weights: Floats | None, payoff: Payoff, assets: int) -> Floats:
    if weights is None:
        return np.full(assets, 1 / assets)
    if not payoff.is_basket:
        raise InputError(
            "weights", "apply to arithmetic and geometric baskets only; scale the spots"
        )
    if not weights.any():
        raise InputError("weights", "are all zero")
    in_range(np.abs(weights).max(), "weights", 0, limits.MAGNITUDE)
    return weights
