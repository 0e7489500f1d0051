"""An option's `method` block."""

from dataclasses import fields
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.values import check_keys, choice, in_range, positive, whole_number
from sparsebasket.methods import METHODS, Aligned, FullGrid, Method, YangLi, settings_used
from sparsebasket.option import Option
from sparsebasket.quadrature import RANDOM_RULES, SPARSE_RULES
from sparsebasket.quadrature.sampled import PREINTEGRATION_POINTS
from sparsebasket.yang_li.size import grid_sizes

SETTINGS = {name: [each.name for each in fields(kind)] for name, kind in METHODS.items()}
METHOD_KEYS = ("name", *dict.fromkeys(key for keys in SETTINGS.values() for key in keys))


def default_method(option: Option) -> Aligned | FullGrid | None:
    """The method that can be trusted with this option, if there is one."""
    if option.payoff.is_basket:
        return Aligned()
    return FullGrid() if option.assets <= FullGrid.max_assets else None


def method_block(value: Any, field: str) -> dict[str, Any]:
    return check_keys({"name": value} if isinstance(value, str) else value, field, METHOD_KEYS)


def parse_method(block: Any, option: Option, warnings: list[str]) -> Method:
    """`block` is the settings, a method's name alone, or None for the default."""
    given = {} if block is None else method_block(block, "method")
    default = default_method(option)
    if "name" in given:
        name = choice(given.pop("name"), "method.name", METHODS)
    elif default:
        name = default.name
    else:
        raise InputError(
            "method",
            f"a maximum or minimum of more than {FullGrid.max_assets} assets has no reliable "
            "method; for a rough price give an explicit one, such as "
            "{name: yang-li, level: 5, quadrature: sobol}",
        )
    for key in given:
        if key not in SETTINGS[name]:
            owner = next(other for other, keys in SETTINGS.items() if key in keys)
            cause = f"is no setting of {name}; for it, give 'name: {owner}'"
            raise InputError(f"method.{key}", cause)

    if name == YangLi.name:
        method = _yang_li(vars(YangLi()) | given, option.assets)
        for key in sorted(given.keys() - settings_used(method).keys()):
            warnings.append(f"method.{key} is ignored by the quadrature {method.quadrature}")
        return method
    if default is None or name != default.name:
        raise InputError(
            "method.name",
            f"{name} cannot price this option: aligned takes baskets, and full-grid takes a "
            f"maximum or minimum of up to {FullGrid.max_assets} assets",
        )
    tolerance = given.get("tolerance", default.tolerance)
    return type(default)(in_range(tolerance, "method.tolerance", *limits.TOLERANCE))


def _yang_li(given: dict[str, Any], assets: int) -> YangLi:
    quadrature = choice(given["quadrature"], "method.quadrature", [*SPARSE_RULES, *RANDOM_RULES])
    family = SPARSE_RULES.get(quadrature)
    highest = family.max_level if family else 1000
    method = YangLi(
        level=whole_number(given["level"], "method.level", 1, limits.LEVEL),
        beta=_up_to(given["beta"], "method.beta", limits.BETA),
        scale=_up_to(given["scale"], "method.scale", limits.SCALE),
        quadrature=quadrature,
        quadrature_level=whole_number(
            given["quadrature_level"], "method.quadrature_level", 0, highest
        ),
        points=whole_number(given["points"], "method.points", 1, limits.COORDINATES),
        seed=whole_number(given["seed"], "method.seed", 0, limits.SEED),
    )
    if quadrature == "sobol-preintegrated" and method.points % PREINTEGRATION_POINTS:
        cause = f"must be a multiple of {PREINTEGRATION_POINTS} for {quadrature}"
        raise InputError("method.points", f"{cause}, got {method.points}")

    nodes, points = grid_sizes(assets, method)
    if nodes > limits.NODES:
        cause = (
            f"needs {nodes:,} grid nodes for {assets} assets, past the limit of {limits.NODES:,}"
        )
        raise InputError("method.level", cause)
    if points * assets > limits.COORDINATES:
        raise InputError(
            "method.quadrature_level" if family else "method.points",
            f"needs {points:,} quadrature points, past the limit of "
            f"{limits.COORDINATES // assets:,} for {assets} assets"
            + ("; lower it, or use the quadrature sobol" if family else ""),
        )
    return method


def _up_to(value: Any, field: str, high: float) -> float:
    return in_range(positive(value, field, limits.MAGNITUDE), field, 0, high)
