"""These settings choose a quadrature rule, for `yang-li` and for `sparsebasket.quadrature_rule`."""

from functools import partial
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.keywords import Keyword
from sparsebasket.inputs.values import choice, whole_number
from sparsebasket.methods.declaration import SEED
from sparsebasket.methods.yang_li.settings import DEFAULT, Settings
from sparsebasket.methods.yang_li.size import count_points
from sparsebasket.numerics.quadrature import RANDOM_RULES, SPARSE_RULES
from sparsebasket.numerics.quadrature.sampled import PREINTEGRATION_POINTS

# With at most this many quadrature points × assets, a pricing needs under about 2 GB of memory.
_COORDINATES = 20_000_000


def _rule(value: Any, field: str) -> str:
    return choice(value, field, [*SPARSE_RULES, *RANDOM_RULES])


RULE_SETTINGS = {
    "quadrature": Keyword(DEFAULT.quadrature, _rule),
    "quadrature_level": Keyword(DEFAULT.quadrature_level, partial(whole_number, low=0, high=1000)),
    "points": Keyword(DEFAULT.points, partial(whole_number, low=1, high=_COORDINATES), "M"),
    "seed": SEED,
}


def check_rule(assets: int, settings: Settings, prefix: str = "") -> None:
    """Refuse a rule that does not exist, or is past the limit. `prefix` begins a field's name."""
    level_field, points_field = f"{prefix}quadrature_level", f"{prefix}points"
    if family := SPARSE_RULES.get(settings.quadrature):
        whole_number(settings.quadrature_level, level_field, 0, family.max_level)
    if settings.quadrature == "sobol-preintegrated" and settings.points % PREINTEGRATION_POINTS:
        cause = f"must be a multiple of {PREINTEGRATION_POINTS} for {settings.quadrature}"
        raise InputError(points_field, f"{cause}, got {settings.points}")
    if (points := count_points(assets, settings)) * assets > _COORDINATES:
        raise InputError(
            level_field if family else points_field,
            f"needs {points:,} quadrature points, past the limit of "
            f"{_COORDINATES // assets:,} for {assets} assets"
            + ("; lower it, or use the quadrature sobol" if family else ""),
        )
