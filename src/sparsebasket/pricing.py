"""From an option's keys to its price."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.option import MARKET_KEYS, parse_option, parse_request
from sparsebasket.inputs.values import check_keys
from sparsebasket.methods.registry import Chosen, Registry, default_for
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Progress, Request, Valuation, no_progress, price_scale

# A method without an estimate gets a warning beyond this relative distance from the default one.
_DOUBTFUL = 0.01
_REGISTRY = Registry()


@dataclass(frozen=True)
class Result:
    """A price and what is known about it. `sparsebasket price --json` prints these fields."""

    price: float
    error_estimate: float | None  # absolute
    delta: list[float]
    method: dict[str, Any]  # every setting used
    warnings: list[str]
    size: dict[str, int]  # of the method's grids and work
    seconds: float
    format_version: int = 1
    interval: list[float] | None = None  # holds the price with 95% confidence
    greeks: dict[str, Any] | None = None
    route: str | None = None  # which way gave the price, in a method that has several

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def price(**option: Any) -> Result:
    """Price one option, given by the keys of an option file.

    >>> price(payoff="arithmetic-put", strike=100, maturity=0.25, exercise=50, rate=0.03,
    ...       spot=[100, 95], volatility=[0.2, 0.3], correlation=0.5).price  # doctest: +SKIP

    `dividend`, `weights`, `assets`, `greeks` and `method` are optional. A value for each asset may
    be a list, a NumPy array or a pandas object. Raises `InputError` for input that cannot be
    priced, and `DivergenceError` when the method `yang-li` leaves the no-arbitrage bounds.
    """
    return price_settings(option, Path())


def price_settings(
    settings: Mapping[str, Any], folder: Path, progress: Progress = no_progress
) -> Result:
    """`price`, with the folder that a correlation file's path starts at."""
    start, warnings = time.perf_counter(), list[str]()
    option, request, chosen = parse(settings, folder, warnings)
    valuation = chosen.method.price(option, chosen.values, request._replace(progress=progress))
    if not chosen.method.has_estimate:
        valuation = _cross_check(option, chosen.method.name, valuation)
    return Result(
        **valuation.numbers(),
        method=chosen.block,
        warnings=[*warnings, *valuation.warnings],
        route=valuation.route,
        size=valuation.size,
        seconds=time.perf_counter() - start,
    )


def parse(
    settings: Mapping[str, Any], folder: Path, warnings: list[str]
) -> tuple[Option, Request, Chosen]:
    for key in _REGISTRY.keys:
        if key in settings:
            raise InputError(key, "unknown key here; it belongs under `method`")
    market = check_keys(settings, "", (*MARKET_KEYS, "method"))
    block = market.pop("method", {})
    option, request = parse_option(market, folder, warnings), parse_request(market)
    return (
        option,
        request,
        _REGISTRY.choose(_REGISTRY.block(block, "method"), option, request, warnings),
    )


def _cross_check(option: Option, name: str, valuation: Valuation) -> Valuation:
    """Take the distance from the default method's price as the error estimate."""
    method, values = default_for(option, Request())
    check = method.price(option, values, Request(deltas=False))
    distance = abs(valuation.price - check.price)
    warnings = [
        f"the error estimate rests on {method.name}, where {each}" for each in check.warnings
    ]
    if distance > _DOUBTFUL * price_scale(check.price, option.notional):
        warnings.append(
            f"{name} is off by {distance:.3g}, more than {_DOUBTFUL:.0%}: {method.name} gives "
            f"{check.price:.6g}. Raise the level, or leave out `method`."
        )
    return replace(valuation, error_estimate=float(distance), warnings=tuple(warnings))
