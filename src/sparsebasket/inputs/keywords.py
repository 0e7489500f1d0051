"""Keywords are the settings of a method, and the parameters of a problem. They are checked here."""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import check_keys, flag, number, shown, whole_number

# This stands for the default of a keyword that has none.
REQUIRED = inspect.Parameter.empty


class Keyword(NamedTuple):
    default: Any
    check: Callable[[Any, str], Any]  # from what a user wrote, and the field's name, to the value
    symbol: str = ""  # in LaTeX


def check_keywords(
    keywords: Mapping[str, Keyword], given: Mapping[str, Any], owner: str, block: str = ""
) -> dict[str, Any]:
    """Return the value of every keyword, in the order of their declaration.

    In a message, `owner` names the method or problem, and `block` is where the values were given.
    """
    prefix = f"{block}." if block else ""
    if given and not keywords:
        raise InputError(f"{prefix}{next(iter(given))}", f"is unknown: {owner} has no keywords")
    given, values = check_keys(given, block, keywords), {}
    for key, keyword in keywords.items():
        if key in given:
            values[key] = keyword.check(given[key], prefix + key)
        elif keyword.default is REQUIRED:
            raise InputError(prefix + key, f"is missing, and has no default in {owner}")
        else:
            values[key] = keyword.default
    return values


def keywords_of(function: Callable[..., Any], skip: int = 0) -> dict[str, Keyword]:
    """Return the function's keywords after its first `skip` parameters.

    A keyword is left out if a config could not hold its default, such as an array or a function.
    """
    keywords = {}
    for each in list(inspect.signature(function).parameters.values())[skip:]:
        default = each.default.item() if isinstance(each.default, np.generic) else each.default
        is_named = each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        if is_named and (default is REQUIRED or _is_plain(default)):
            is_whole = each.annotation in (int, "int")
            whole = partial(whole_number, low=-(2**53), high=2**53)
            keywords[each.name] = Keyword(default, whole if is_whole else partial(_read, default))
    return keywords


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, int | str)


def _read(default: Any, value: Any, field: str) -> Any:
    """Return the value in the type of the default. A config's values all arrive as text."""
    if default is None and value == "None":
        return None
    if isinstance(default, bool):
        return flag(value, field)
    if isinstance(default, int | float):
        result = number(value, field)
        return int(result) if isinstance(default, int) and result.is_integer() else result
    if is_list(value) and not isinstance(default, str):
        like = default[0] if is_list(default) and default else None
        return [_read(like, each, f"{field}[{i}]") for i, each in enumerate(value)]
    if is_list(default) or not isinstance(value, str | int | float):
        wanted = "a list" if is_list(default) else "a text"
        raise InputError(field, f"expected {wanted}, got {shown(value)}")
    if not isinstance(default, str):
        for like in (0, False):
            with suppress(InputError):
                return _read(like, value, field)
    return str(value)
