"""This module leads from an option's keys, or from a problem, to a price."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.option import MARKET_KEYS, parse_option, parse_request
from sparsebasket.inputs.rights import doubts_of_rights
from sparsebasket.inputs.values import check_keys, shown
from sparsebasket.methods.registry import PRIMAL_DUAL, Chosen, Registry, default_for
from sparsebasket.model.option import Option
from sparsebasket.model.problem import Subject, native
from sparsebasket.model.valuation import Progress, Request, Valuation, no_progress, price_scale

# A method without an estimate gets a warning beyond this relative distance from the default one.
_DOUBTFUL = 0.01
_KEYS = dict.fromkeys((*MARKET_KEYS, "method"))
_REGISTRY, _HERE = Registry(), Path()


@dataclass(frozen=True)
class Result:
    """A result is a price and what is known of it. The command's `--json` prints its fields."""

    price: float
    error_estimate: float | None  # absolute
    delta: list[float] | None  # a problem has none, nor does an option with several rights
    method: dict[str, Any]  # every setting used
    warnings: list[str]
    size: dict[str, int]  # of the method's grids and work
    seconds: float
    format_version: int = 1
    interval: list[float] | None = None  # holds the price with 95% confidence
    greeks: dict[str, Any] | None = None
    route: str | None = None  # which way gave the price, in a method that has several
    draws: dict[str, int] | None = None  # the `paths` behind the interval, and the draws `per_step`

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def price(problem: Subject | Mapping[str, Any] | None = None, /, **keys: Any) -> Result:
    """Price an option, given by the keys of an option file, or price a `Problem`.

    >>> price(payoff="arithmetic-put", strike=100, maturity=0.25, exercise=50, rate=0.03,
    ...       spot=[100, 95], volatility=[0.2, 0.3], correlation=0.5).price  # doctest: +SKIP

    payoff: "put" or "call" on one asset. On several, "arithmetic-", "geometric-", "max-" or "min-"
        comes first, as in "max-call".
    strike: a number.
    maturity: the option's life in years. A list of exercise times can stand in for it.
    today: a date. With it, any time may be a date too. A time may always be a tenor, like "3M".
    exercise: a number of equal steps, for today and the end of each step. Or a list of times, where
        today counts only if 0 is listed. Or "american", or "european".
    rate: the yearly interest rate, continuously compounded.
    spot, volatility: one value for all the assets, or a list, array or pandas object with one each.
    dividend: the yearly yields, given likewise. The default is 0.
    weights: a basket's weights, given likewise. The default is equal parts.
    correlation: one number, a matrix, or the path of a CSV file. One asset needs none.
    assets: the number of assets, if no list tells it.
    cash_dividends: a list like [{"time": 0.3, "amount": 2, "asset": 1}], or one asset's file.
    rights, wait: the most exercises, one on a date, and the least time between two. The defaults
        are 1 and 0.
    greeks: True adds gamma, vega, rho and theta.
    method: a name, or settings like {"name": "primal-dual", "tolerance": 1e-4}. The names are
        "aligned", "full-grid", "primal-dual" and "yang-li", and the default suits the option.

    `rate`, `dividend` and `volatility` may be curves, like {"until": [1, 2], "values": [0.3, 0.2]}.
    A problem takes only `method`. Raises `InputError` for input that cannot be priced, and
    `DivergenceError` when the method `yang-li` leaves the no-arbitrage bounds.
    """
    return price_settings(keys, _HERE, problem=problem)


def price_settings(
    settings: Mapping[str, Any], folder: Path, progress: Progress = no_progress, problem: Any = None
) -> Result:
    """Do what `price` does. The path of a CSV file starts at `folder`."""
    start, warnings = time.perf_counter(), list[str]()
    option, request, chosen = parse(settings, folder, warnings, problem)
    valuation = chosen.method.price(option, chosen.values, request._replace(progress=progress))
    if not request.deltas:
        valuation = replace(valuation, delta=None)
    if not chosen.method.has_estimate and isinstance(option, Option):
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
    settings: Mapping[str, Any], folder: Path, warnings: list[str], problem: Any = None
) -> tuple[Subject, Request, Chosen]:
    """Return what to price, what is wanted of it, and the method."""
    subject, block = parse_subject(problem, settings, folder, warnings)
    if isinstance(subject, Option):
        request = parse_request(
            {**problem, **settings} if isinstance(problem, Mapping) else settings
        )
    else:
        subject, request, block = (
            native(subject),
            Request(deltas=False),
            {"name": PRIMAL_DUAL.name} | block,
        )
    return subject, request, _REGISTRY.choose(block, subject, request, warnings)


def parse_subject(
    problem: Any, settings: Mapping[str, Any], folder: Path, warnings: list[str]
) -> tuple[Subject, dict[str, Any]]:
    """Return the problem, or else the option that the keys give, and the block under `method`."""
    if isinstance(problem, Mapping):
        problem, settings = None, {**problem, **settings}
    for key in _REGISTRY.keys:
        if key in settings:
            raise InputError(key, "unknown key here; it belongs under `method`")
    if problem is None:
        market = check_keys(settings, "", _KEYS)
        block = market.pop("method", {})
        return parse_option(market, folder, warnings), _REGISTRY.block(block, "method")
    if not isinstance(problem, Subject):
        hint = "; if that is a function that makes one, call it" if callable(problem) else ""
        raise InputError("problem", f"expected a Problem, got {shown(problem)}{hint}")
    for key in settings.keys() - {"method"}:
        raise InputError(key, "cannot be given beside a problem, which takes only `method`")
    if not isinstance(problem, Option) and not problem.option and abs(problem.rate) >= 1:
        warnings.append(
            f"rate: {problem.rate:g} is {problem.rate:.0%}; did you mean {problem.rate / 100:g}?"
        )
    if not isinstance(problem, Option) and not problem.option:
        warnings += doubts_of_rights(problem.times, problem.rights, problem.wait)
    block = settings.get("method")
    return problem, _REGISTRY.block({} if block is None else block, "method")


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
