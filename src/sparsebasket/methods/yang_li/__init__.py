"""The method `yang-li` is Algorithm 1 of Yang and Li. Start reading at `algorithm.py`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.keywords import Keyword
from sparsebasket.inputs.values import choice, in_range, positive, whole_number
from sparsebasket.methods.declaration import (
    SEED,
    Choices,
    Cost,
    Method,
    hashed_seeds,
    threads_for,
    too_many,
)
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.methods.yang_li.size import grid_sizes, total_dates
from sparsebasket.model.features import CONSTANT_OPTIONS, Feature
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.quadrature import RANDOM_RULES, SPARSE_RULES
from sparsebasket.numerics.quadrature.sampled import PREINTEGRATION_POINTS

# Within these limits, a pricing needs under about 2 GB of memory.
_LEVEL = 10
_NODES = 100_000
_COORDINATES = 20_000_000  # quadrature points × assets
_DEFAULT = Settings()


def _up_to_100(value: Any, field: str) -> float:
    return in_range(positive(value, field, limits.MAGNITUDE), field, 0, 100)


def _rule(value: Any, field: str) -> str:
    return choice(value, field, [*SPARSE_RULES, *RANDOM_RULES])


class YangLi(Method):
    """The published algorithm takes equal steps in a constant market, and no cash dividends."""

    name = "yang-li"
    settings = {
        "level": Keyword(_DEFAULT.level, partial(whole_number, low=1, high=_LEVEL), "L_I"),
        "beta": Keyword(_DEFAULT.beta, _up_to_100, r"\beta"),
        "scale": Keyword(_DEFAULT.scale, _up_to_100, "L"),
        "quadrature": Keyword(_DEFAULT.quadrature, _rule),
        "quadrature_level": Keyword(
            _DEFAULT.quadrature_level, partial(whole_number, low=0, high=1000)
        ),
        "points": Keyword(_DEFAULT.points, partial(whole_number, low=1, high=_COORDINATES), "M"),
        "seed": SEED,
    }
    supports = CONSTANT_OPTIONS - {Feature.UNEVEN_DATES}
    takes_shortcuts = False
    has_estimate = False
    is_portable = True
    compiled_by = "arithmetic-put"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 200)

    def policy_refusal(self, option: Option) -> str | None:
        is_american = option.exercise == "american"
        return "gives a policy only for an option with exercise dates" if is_american else None

    def check(self, given: Mapping[str, Any], option: Option) -> Choices:
        values = super().check(given, option)
        settings = Settings(**values)
        if family := SPARSE_RULES.get(settings.quadrature):
            whole_number(settings.quadrature_level, "method.quadrature_level", 0, family.max_level)
        if settings.quadrature == "sobol-preintegrated" and settings.points % PREINTEGRATION_POINTS:
            cause = f"must be a multiple of {PREINTEGRATION_POINTS} for {settings.quadrature}"
            raise InputError("method.points", f"{cause}, got {settings.points}")
        _check_size(option.assets, settings)
        unused = ("points", "seed") if family else ("quadrature_level",)
        return {key: each for key, each in values.items() if key not in unused}

    def words(self, values: Choices) -> list[str]:
        grid = super().words({key: values[key] for key in ("level", "beta", "scale")})
        size = values.get("points", values.get("quadrature_level"))
        return [*grid, f"{values['quadrature']}{size}"]

    def replicate_seeds(self, values: Choices, count: int) -> list[int]:
        return hashed_seeds("{seed} {quadrature} {points}".format_map(values), count)

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        """Estimate the cost, from rates that the benchmark's part `growth` checks."""
        assets, level, dates = option.assets, values["level"], total_dates(option)
        nodes, points = grid_sizes(assets, Settings(**values))
        # A node shifted by a point costs more as the payoff gains terms, as the lines double in
        # length with each level, and as the work array of a large grid outgrows the cache.
        nanoseconds = 1.5 + assets / 14 + 2**level / 16 + nodes / 2000
        each_date = 1e-4 + 1e-9 * nodes * points * nanoseconds
        each_run = 1e-3 + 1e-4 * assets + 2e-7 * points * assets + dates * each_date
        planning = 1e-5 * nodes * level
        seconds = planning + runs * each_run
        threads = threads_for(seconds)
        schedule = nodes * (4000 + 55 * 2**level + 200 * assets)
        work_array = 128 * (8 * nodes + assets * 4**level / 8)
        tables = 60 * points * assets
        return Cost.of(seconds, 250 + (schedule + threads * work_array + tables) / 1e6, threads)

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.yang_li.method import price_yang_li

        return price_yang_li(option, Settings(**values), request)

    def holding_value(self, option: Option, values: Choices) -> HoldingValue:
        from sparsebasket.methods.yang_li.method import holding_value_yang_li

        return holding_value_yang_li(option, Settings(**values))


def _check_size(assets: int, settings: Settings) -> None:
    """Refuse a grid or a quadrature rule that is past the limits."""
    nodes, points = grid_sizes(assets, settings)
    if nodes > _NODES:
        cause = f"needs {nodes:,} grid nodes for {assets} assets, past the limit of {_NODES:,}"
        raise InputError("method.level", cause)
    if points * assets > _COORDINATES:
        is_sparse = settings.quadrature in SPARSE_RULES
        raise InputError(
            "method.quadrature_level" if is_sparse else "method.points",
            f"needs {points:,} quadrature points, past the limit of "
            f"{_COORDINATES // assets:,} for {assets} assets"
            + ("; lower it, or use the quadrature sobol" if is_sparse else ""),
        )
