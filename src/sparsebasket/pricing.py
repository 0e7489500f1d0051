"""From an option's keys to its price."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sparsebasket.bounds import is_deterministic, value_along_forwards
from sparsebasket.errors import InputError
from sparsebasket.inputs.method import METHOD_KEYS, default_method, parse_method
from sparsebasket.inputs.option import MARKET_KEYS, parse_option
from sparsebasket.inputs.values import check_keys
from sparsebasket.methods import Aligned, FullGrid, Method, YangLi, settings_used
from sparsebasket.option import Option, Progress, Valuation, no_progress, price_scale

# Algorithm 1 gets a warning when it is further than this, relatively, from the default method.
_DOUBTFUL = 0.01
_UNCHECKED = (
    f"yang-li is unchecked on a maximum or minimum of more than {FullGrid.max_assets} assets: "
    "its price can be more than 10% off there, and its deltas far more"
)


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

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def price(**option: Any) -> Result:
    """Price one option, given by the keys of an option file.

    >>> price(payoff="arithmetic-put", strike=100, maturity=0.25, exercise=50, rate=0.03,
    ...       spot=[100, 95], volatility=[0.2, 0.3], correlation=0.5).price  # doctest: +SKIP

    `dividend`, `weights`, `assets` and `method` are optional. A value for each asset may be a
    list, a NumPy array or a pandas object. Raises `InputError` for input that cannot be priced,
    and `DivergenceError` when the method `yang-li` leaves the no-arbitrage bounds.
    """
    return price_settings(option, Path())


def price_settings(
    settings: Mapping[str, Any], folder: Path, progress: Progress = no_progress
) -> Result:
    """`price`, with the folder that a correlation file's path starts at."""
    start, warnings = time.perf_counter(), list[str]()
    option, method = parse(settings, folder, warnings)
    valuation = value(option, method, progress)
    if isinstance(method, YangLi):
        valuation = _cross_check(option, valuation)
    return Result(
        price=float(valuation.price),
        error_estimate=valuation.error_estimate,
        delta=(valuation.delta + 0.0).tolist(),  # adding zero turns −0.0 into 0.0
        method=settings_used(method),
        warnings=[*warnings, *valuation.warnings],
        size=valuation.size,
        seconds=time.perf_counter() - start,
    )


def parse(settings: Mapping[str, Any], folder: Path, warnings: list[str]) -> tuple[Option, Method]:
    for key in METHOD_KEYS:
        if key in settings:
            raise InputError(key, "unknown key here; it belongs under `method`")
    market = check_keys(settings, "", (*MARKET_KEYS, "method"))
    block = market.pop("method", None)
    option = parse_option(market, folder, warnings)
    return option, parse_method(block, option, warnings)


def value(option: Option, method: Method, progress: Progress = no_progress) -> Valuation:
    """Run one method. Each is imported here, so that a refusal does not wait for numba."""
    if is_deterministic(option):
        return value_along_forwards(option)
    if isinstance(method, Aligned):
        from sparsebasket.aligned.method import price_aligned

        return price_aligned(option, method, progress)
    if isinstance(method, FullGrid):
        from sparsebasket.aligned.full_grid import price_full_grid

        return price_full_grid(option, method, progress)
    from sparsebasket.yang_li.method import price_yang_li

    valuation = price_yang_li(option, method, progress)
    return valuation if default_method(option) else replace(valuation, warnings=(_UNCHECKED,))


def _cross_check(option: Option, valuation: Valuation) -> Valuation:
    """Algorithm 1 has no error estimate of its own, so measure it against the default method."""
    method = default_method(option)
    if method is None:
        return valuation
    check = value(option, method)
    distance = abs(valuation.price - check.price)
    warnings = [
        f"the error estimate rests on {method.name}, where {each}" for each in check.warnings
    ]
    if distance > _DOUBTFUL * price_scale(check.price, option.strike):
        warnings.append(
            f"yang-li is off by {distance:.3g}, more than {_DOUBTFUL:.0%}: {method.name} gives "
            f"{check.price:.6g}. Raise the level, or leave out `method`."
        )
    return replace(valuation, error_estimate=float(distance), warnings=tuple(warnings))
