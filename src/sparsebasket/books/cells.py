"""This module reads a book's columns cell by cell, so that a bad cell costs only its own row."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from sparsebasket.errors import InputError
from sparsebasket.inputs.dates import settled
from sparsebasket.inputs.per_asset import is_list
from sparsebasket.numerics.arrays import Booleans, Indices

# Programs write these for an empty cell.
_EMPTY = {"", "nan", "nat", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--"}


class Notes:
    """These are the rows' notes. A row that is refused keeps the first cause alone."""

    def __init__(self, rows: int) -> None:
        self.texts = np.full(rows, "", dtype=object)
        self.is_refused = np.zeros(rows, dtype=bool)

    def refuse(self, rows: Any, causes: Any) -> None:
        """Refuse the rows that a mask or an index picks, with one cause or with one for each."""
        self.texts[rows] = np.where(self.is_refused[rows], self.texts[rows], _objects(causes))
        self.is_refused[rows] = True

    def doubt(self, row: int, doubt: str) -> None:
        """Add a warning to a row, which is still answered."""
        if not self.is_refused[row]:
            self.texts[row] = f"{self.texts[row]}; {doubt}" if self.texts[row] else doubt


def distinct(cells: Any) -> tuple[list[Any], Indices]:
    """Return a column's distinct cells, and each row's place among them.

    An empty cell becomes None, a list a tuple, and a date that the column settles becomes a date.
    """
    if cells.dtype.kind in "fiuMm":
        values, places = np.unique(cells, return_inverse=True)
        found = list(values) if cells.dtype.kind in "Mm" else values.tolist()
    else:
        seen: dict[Hashable, int] = {}
        try:
            numbers = [seen.setdefault(each, len(seen)) for each in cells.tolist()]
        except TypeError:
            numbers = [seen.setdefault(_hashable(each), len(seen)) for each in cells]
        found, places = list(seen), np.array(numbers, dtype=np.intp)
    return settled(None if is_empty(each) else each for each in found), places


def read_each(
    values: list[Any], places: Indices, rows: Indices, read: Callable[[Any], Any], notes: Notes
) -> list[Any]:
    """Read the distinct values of these rows. One that is faulty gives None, and refuses its rows.

    If that leaves a whole column without one value, the first fault is raised.
    """
    found, faults = [], {}
    for place, value in enumerate(values):
        try:
            found.append(None if value is None else read(value))
        except InputError as error:
            found.append(None)
            faults[place] = error.with_traceback(None)
    if faults and len(rows) == len(notes.texts) > 1 and all(each is None for each in found):
        raise next(iter(faults.values()))
    if faults:
        causes = _objects([str(faults.get(place, "")) for place in range(len(values))])[places]
        is_faulty: Booleans = causes != ""
        notes.refuse(rows[is_faulty], causes[is_faulty])
    return found


def is_empty(cell: Any) -> bool:
    if isinstance(cell, float):
        return cell != cell
    return not isinstance(cell, int | tuple) and str(cell).strip().lower() in _EMPTY


def _hashable(cell: Any) -> Hashable:
    if is_list(cell):
        return tuple(map(_hashable, cell))
    return cell if isinstance(cell, Hashable) else repr(cell)


def _objects(texts: Any) -> Any:
    return np.array(texts, dtype=object)
