"""The method `yang-li` is Algorithm 1 of Yang and Li. Start reading at `algorithm.py`."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.keywords import Keyword
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import choice, in_range, positive, shown, whole_number
from sparsebasket.methods.declaration import (
    Choices,
    Cost,
    Method,
    hashed_seeds,
    threads_for,
    too_many,
)
from sparsebasket.methods.yang_li.grid import count_inner_nodes
from sparsebasket.methods.yang_li.rule_settings import RULE_SETTINGS, check_rule
from sparsebasket.methods.yang_li.settings import AUTO, BASKET, DEFAULT, PRINCIPAL, Settings
from sparsebasket.methods.yang_li.size import count_points, total_dates
from sparsebasket.model.features import CONSTANT_OPTIONS, Feature
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation
from sparsebasket.numerics.quadrature import SPARSE_RULES

# Within these limits, a pricing needs under about 2 GB of memory.
_LEVEL = 10
_NODES = 100_000


def _up_to_100(value: Any, field: str) -> float:
    return in_range(positive(value, field, limits.MAGNITUDE), field, 0, 100)


def _scale(value: Any, field: str) -> float | list[float] | str:
    if is_list(value):
        return [_up_to_100(each, f"{field}[{i}]") for i, each in enumerate(value)]
    if not isinstance(value, str) or any(map(str.isdigit, value)):
        return _up_to_100(value, field)
    with suppress(InputError):
        return choice(value, field, [AUTO])
    raise InputError(field, f"expected a number, a list of numbers or {AUTO}, got {shown(value)}")


class YangLi(Method):
    """The published algorithm takes equal steps in a constant market, and no cash dividends."""

    name = "yang-li"
    settings = {
        "level": Keyword(DEFAULT.level, partial(whole_number, low=1, high=_LEVEL), "L_I"),
        "beta": Keyword(DEFAULT.beta, _up_to_100, r"\beta"),
        "scale": Keyword(DEFAULT.scale, _scale, "L"),
        **RULE_SETTINGS,
        "axes": Keyword(DEFAULT.axes, partial(choice, names=(PRINCIPAL, BASKET))),
    }
    implied = {"axes": PRINCIPAL}
    supports = CONSTANT_OPTIONS - {Feature.UNEVEN_DATES}
    takes_shortcuts = False
    has_estimate = False
    compiled_by = "arithmetic-put"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 200)

    def policy_refusal(self, option: Option) -> str | None:
        is_american = option.exercise == "american"
        return "gives a policy only for an option with exercise dates" if is_american else None

    def check(self, given: Mapping[str, Any], option: Option) -> Choices:
        values = super().check(given, option)
        settings = Settings(**values)
        if isinstance(settings.scale, list) and len(settings.scale) != option.assets:
            cause = f"needs one number for each of the {option.assets} axes"
            raise InputError("method.scale", f"{cause}, got {len(settings.scale)}")
        if (nodes := count_inner_nodes(option.assets, settings.level)) > _NODES:
            cause = f"needs {nodes:,} grid nodes for {option.assets} assets"
            raise InputError("method.level", f"{cause}, past the limit of {_NODES:,}")
        check_rule(option.assets, settings, "method.")
        is_sparse = settings.quadrature in SPARSE_RULES
        unused = ("points", "seed") if is_sparse else ("quadrature_level",)
        return {key: each for key, each in values.items() if key not in unused}

    def words(self, values: Choices) -> list[str]:
        grid = super().words({key: values[key] for key in ("level", "beta", "scale")})
        fitted = [values[key] for key in ("scale", "axes") if isinstance(values.get(key), str)]
        size = values.get("points", values.get("quadrature_level"))
        return [*grid, *fitted, f"{values['quadrature']}{size}"]

    def is_portable(self, values: Choices) -> bool:
        """The basket's axes and the automatic scale use LAPACK and NumPy's exp."""
        return values.get("axes") != BASKET and values["scale"] != AUTO

    def replicate_seeds(self, values: Choices, count: int) -> list[int]:
        return hashed_seeds("{seed} {quadrature} {points}".format_map(values), count)

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        """Estimate the cost, from rates that the benchmark's part `growth` checks."""
        assets, level, dates = option.assets, values["level"], total_dates(option)
        nodes, points = count_inner_nodes(assets, level), count_points(assets, Settings(**values))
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
