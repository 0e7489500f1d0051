"""The combinations of a sweep, whether that is an experiment's or a leaderboard entry's."""

import itertools
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.inputs.values import shown


def combinations(
    sweep: Any, field: str, lists_of: Callable[[Any], dict[str, Any]], most: int
) -> Iterator[dict[str, Any]]:
    """Yield every combination within a mapping of lists. A list of such mappings joins them.

    `lists_of` checks the keys of one mapping, and returns the values of each. The last key varies
    fastest, and one mapping may have at `most` so many combinations.
    """
    mappings = sweep if is_list(sweep) else [sweep]
    if not len(mappings):
        raise InputError(field, "is empty")
    for lists in map(lists_of, mappings):
        for key, values in lists.items():
            if not is_list(values) or not len(values) or any(each is None for each in values):
                raise InputError(
                    f"{field}.{key}", f"expected a list of values, got {shown(values)}"
                )
        if (count := prod(map(len, lists.values()))) > most:
            raise InputError(field, f"has {count:,} cases, past the limit of {most:,}")
        for values in itertools.product(*lists.values()):
            yield dict(zip(lists, values, strict=True))
