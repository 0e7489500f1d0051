"""Algorithm 1 of Yang and Li. Start with `algorithm.py`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.values import choice, in_range, positive, whole_number
from sparsebasket.methods.declaration import (
    SEED,
    Choices,
    Cost,
    Method,
    Setting,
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

# Within these it stays under about 2 GB.
_LEVEL = 10
_NODES = 100_000
_COORDINATES = 20_000_000  # quadrature points × assets
_DEFAULT = Settings()


def _up_to_100(value: Any, field: str) -> float:
    return in_range(positive(value, field, limits.MAGNITUDE), field, 0, 100)


def _rule(value: Any, field: str) -> str:
    return choice(value, field, [*SPARSE_RULES, *RANDOM_RULES])


class YangLi(Method):
    name = "yang-li"
    settings = {
        "level": Setting(_DEFAULT.level, partial(whole_number, low=1, high=_LEVEL), "L_I"),
        "beta": Setting(_DEFAULT.beta, _up_to_100, r"\beta"),
        "scale": Setting(_DEFAULT.scale, _up_to_100, "L"),
        "quadrature": Setting(_DEFAULT.quadrature, _rule),
        "quadrature_level": Setting(
            _DEFAULT.quadrature_level, partial(whole_number, low=0, high=1000)
        ),
        "points": Setting(_DEFAULT.points, partial(whole_number, low=1, high=_COORDINATES), "M"),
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
        """With room for a slow node: docs/slurm.md sets these estimates beside measured times."""
        assets, level = option.assets, values["level"]
        nodes, points = grid_sizes(assets, Settings(**values))
        # Lines double in length with each level, and many nodes miss the cache.
        nanoseconds = 2.5 + 2**level / 20 + nodes / 1500
        point_steps = nodes * points * total_dates(option) * runs
        seconds = 1 + 2e-4 * nodes + 1e-9 * point_steps * nanoseconds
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
