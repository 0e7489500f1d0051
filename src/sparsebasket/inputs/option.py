"""An option's keys."""

from collections.abc import Mapping
from contextlib import suppress
from math import log, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from sparsebasket.contract.option import Exercise, Option
from sparsebasket.contract.payoffs import MINIMUM, PAYOFFS, Payoff
from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.correlation import check_correlation, read_correlation
from sparsebasket.inputs.per_asset import line_up, vector
from sparsebasket.inputs.values import check_keys, choice, in_range, number, positive, whole_number
from sparsebasket.numerics.arrays import Floats

REQUIRED = ("payoff", "strike", "maturity", "exercise", "rate", "spot", "volatility")
MARKET_KEYS = (*REQUIRED, "assets", "dividend", "correlation", "weights")
VECTOR_KEYS = ("spot", "volatility", "dividend", "weights")

# From these sizes up, a value is more likely a percentage than a fraction.
_LIKELY_PERCENT = {"volatility": 2.0, "rate": 0.5, "dividend": 0.5}


def parse_option(settings: Mapping[str, Any], folder: Path, warnings: list[str]) -> Option:
    """Check the market's keys. Doubts go into `warnings`; a CSV path starts at `folder`."""
    given = {"dividend": 0} | check_keys(settings, "", MARKET_KEYS)
    for key in REQUIRED:
        if key not in given:
            raise InputError(key, "is missing")
    payoff = choice(given["payoff"], "payoff", PAYOFFS)
    if _is_percentage(given["strike"]) and not _is_percentage(given["spot"]):
        raise InputError("strike", "is ambiguous as a percentage; give it in the spot's units")
    fields = {key: vector(given[key], key) for key in VECTOR_KEYS if key in given}
    if "correlation" in given:
        fields["correlation"] = read_correlation(given["correlation"], folder)
    assets, values = line_up(fields, given.get("assets"))
    if assets > 1 and "correlation" not in values:
        raise InputError("correlation", "is missing; give 0 for independent assets")

    vectors = {
        key: np.broadcast_to(values[key], assets) + 0.0 for key in VECTOR_KEYS if key in values
    }
    for spot in vectors["spot"]:
        positive(spot, "spot", limits.MAGNITUDE)
    option = Option(
        payoff=payoff,
        strike=positive(given["strike"], "strike", limits.MAGNITUDE),
        maturity=in_range(given["maturity"], "maturity", 0, limits.MATURITY),
        exercise=_exercise(given["exercise"]),
        rate=number(given["rate"], "rate"),
        spot=vectors["spot"],
        volatility=_not_negative(vectors["volatility"], "volatility"),
        dividend=vectors["dividend"],
        correlation=check_correlation(values.get("correlation", np.eye(1)), assets, warnings),
        weights=_weights(vectors.get("weights"), PAYOFFS[payoff], assets),
    )
    _check_sizes(option, warnings)
    return option


def _is_percentage(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(isinstance(each, str) and "%" in each for each in value)
    return isinstance(value, str) and "%" in value


def _exercise(value: Any) -> Exercise:
    if isinstance(value, str) and value.strip().isalpha():
        with suppress(InputError):
            name = choice(value, "exercise", ("american", "european"))
            return "american" if name == "american" else "european"
        cause = f"expected american, european or a number of dates, got {value[:60]!r}"
        raise InputError("exercise", cause)
    return whole_number(value, "exercise", 1, limits.DATES)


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
    if not _not_negative(weights, "weights").any():
        raise InputError("weights", "are all zero")
    in_range(weights.max(), "weights", 0, limits.MAGNITUDE)
    return weights


def _check_sizes(option: Option, warnings: list[str]) -> None:
    """Refuse what would overflow, and point out what looks like a percentage."""
    time = option.maturity
    for field, factor, formula, limit in (
        ("volatility", sqrt(time), "volatility · √maturity", limits.SPREAD),
        ("rate", time, "|rate| · maturity", limits.GROWTH),
        ("dividend", time, "|dividend| · maturity", limits.GROWTH),
    ):
        largest = float(max(np.atleast_1d(getattr(option, field)), key=abs))
        in_range(largest, field, -1e6, 1e6)
        hint = ""
        if abs(largest) >= _LIKELY_PERCENT[field]:
            hint = f"{largest:g} means {largest:.0%} a year; did you mean {largest / 100:g}?"
            warnings.append(f"{field} {hint}")
        if abs(largest) * factor > limit:
            cause = f"{formula} is {abs(largest) * factor:g}, past the limit of {limit:g}"
            raise InputError(field, f"{cause}; {hint}" if hint else cause)

    log_moneyness = option.terms.log_start - log(option.strike)
    decisive = log_moneyness.min() if option.kind.aggregate == MINIMUM else log_moneyness.max()
    if max(abs(decisive), log_moneyness.max()) > log(limits.MONEYNESS):
        cause = (
            f"differs from the underlying by more than the limit, a factor of {limits.MONEYNESS:g}"
        )
        raise InputError("strike", cause)
    if abs(option.weights.sum() - 100) < 0.5 and log_moneyness.max() > log(10):
        warnings.append("weights are used as given, and these sum to 100; did you mean per cent?")
    # A geometric basket's weights are powers, so they multiply its volatility and its growth.
    variance, growth = np.diag(option.term_covariance).max(), np.abs(option.term_growth).max()
    if variance * time > 1.001 * limits.SPREAD**2 or growth * time > limits.SPREAD**2 / 2:
        raise InputError("weights", "take the basket's volatility or growth past the limit")
