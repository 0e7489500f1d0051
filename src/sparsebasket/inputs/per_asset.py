"""Values that have an entry for each asset are brought here to one length and one order."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.values import number, shown, whole_number
from sparsebasket.numerics.arrays import Floats

Labels = tuple[str, ...] | None

_RANGES = (
    "a range {from, to} runs over the assets, not over time. A rate, dividend or volatility that "
    "changes over time is a curve, like {until: [0.5, 1], values: [0.2, 0.3]}"
)


class PerAsset(NamedTuple):
    """This is one number for all the assets, or a vector or matrix, perhaps with their names."""

    values: Floats
    labels: Labels = None
    last: float | None = None  # for one number: the last asset's, with even steps between


def is_list(value: Any) -> bool:
    if isinstance(value, (float, int, str, bytes, Mapping)):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0


def is_plain_array(value: Any, ndim: int) -> bool:
    """Tell whether a value is a NumPy array of finite doubles, whose entries need no reading."""
    is_array = type(value) is np.ndarray and value.dtype == float and value.ndim == ndim
    return is_array and 1 <= len(value) <= limits.ASSETS and bool(np.isfinite(value).all())


def items_of(value: Any, field: str) -> list[Any]:
    """Return the entries of a list, array or pandas object, or the rows if it has two axes."""
    if not 1 <= len(value) <= limits.ASSETS:
        cause = f"has {len(value)} entries; the limit is 1 to {limits.ASSETS} assets"
        raise InputError(field, cause)
    if isinstance(value, np.ma.MaskedArray):
        return value.tolist()  # with None for what is masked
    return list(value if isinstance(value, Sequence) else np.asarray(value))


def labels_of(index: Any) -> Labels:
    """Return the names in a pandas index. Its default, 0, 1, 2, …, names nothing."""
    if index is None or callable(index) or list(index) == list(range(len(index))):
        return None
    return tuple(str(label) for label in index)


def vector(value: Any, field: str) -> PerAsset:
    """Read one number, a range `{from, to}` or a list."""
    if isinstance(value, float | int):
        return PerAsset(np.array(number(value, field)))
    if is_plain_array(value, 1):
        return PerAsset(value.copy())
    if isinstance(value, str) and ";" in value:
        value = value.split(";")
    if isinstance(value, Mapping) and value.keys() == {"from", "to"}:
        first, last = (number(value[key], f"{field}.{key}") for key in ("from", "to"))
        return PerAsset(np.array(first), last=last)
    if not is_list(value):
        return PerAsset(np.array(number(value, field)))
    items = items_of(value, field)
    values = [number(item, f"{field}[{i}]") for i, item in enumerate(items)]
    return PerAsset(np.array(values), labels_of(getattr(value, "index", None)))


def positions(labels: tuple[str, ...], wanted: tuple[str, ...]) -> list[int] | None:
    """Return each wanted name's place among the labels, or None unless they match one to one."""
    if labels == wanted:
        return list(range(len(labels)))
    if sorted(labels) != sorted(wanted) or len(set(labels)) < len(labels):
        return None
    return [labels.index(name) for name in wanted]


def line_up(
    fields: dict[str, PerAsset], assets: Any, warnings: list[str]
) -> tuple[int, dict[str, Floats]]:
    """Return the number of assets, and each field in the order of the first one that names them.

    One number becomes a vector, except for a correlation.
    """
    lists = {field: each for field, each in fields.items() if each.values.ndim}
    counts = {field: len(each.values) for field, each in lists.items()}
    ranges = {field: each.last for field, each in fields.items() if each.last is not None}
    if assets is not None:
        counts = {"assets": whole_number(assets, "assets", 1, limits.ASSETS)} | counts
    if not counts and (ranges or "correlation" in fields):
        cause = "is missing, and no list gives the number of assets"
        raise InputError("assets", f"{cause}; {_RANGES}" if ranges else cause)
    counts = counts or {"assets": 1}
    source, count = next(iter(counts.items()))
    for field, length in counts.items():
        if length != count:
            cause = f"has length {length}, but {source} gives {count} assets"
            raise InputError(field, cause)

    zeros = np.zeros(count)
    values = {
        field: each.values if field == "correlation" else each.values + zeros
        for field, each in fields.items()
    }
    for field, last in ranges.items():
        values[field] = np.linspace(fields[field].values, last, count) + zeros
        if count == 1 and last != values[field][0]:
            warnings.append(f"{field}.to is ignored on one asset: {_RANGES}")
    named = {field: each.labels for field, each in lists.items() if each.labels}
    for field, labels in named.items():
        first, wanted = next(iter(named.items()))
        if labels == wanted:
            continue
        if (order := positions(labels, wanted)) is None:
            cause = f"names the assets {shown(labels)}, but {first} names them {shown(wanted)}"
            raise InputError(field, cause)
        if unnamed := [each for each in lists if each not in named]:
            cause = f"is ambiguous: it has no labels, and {first} and {field} differ in their order"
            raise InputError(unnamed[0], cause)
        values[field] = values[field][np.ix_(*[order] * values[field].ndim)]
    return count, values
