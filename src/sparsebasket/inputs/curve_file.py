"""This module finds a curve's two columns, and their titles, among a file's other rows."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs.schedule import is_date
from sparsebasket.inputs.table import Line, parse_table
from sparsebasket.inputs.units import decimal_places, names_a_short_unit, tenor, time_unit
from sparsebasket.inputs.values import number, shown

_DELIMITER = re.compile(r"[,;|\t]")
# Columns' titles can tell that the times come second.
_TIME = re.compile(r"year|time|until|tenor|term|matur|expir|^t$", re.IGNORECASE)
_VALUE = re.compile(
    r"rate|zero|forward|vol|yield|div|value|average|sigma|impl|%|^iv(?![a-z])", re.IGNORECASE
)
# A further cell is ignored if it is words, but not a unit that would change the number.
_REMARK = re.compile(r"(?!bp|basis|pct|per ?cent|(day|week|month)s?$)[^\W\d]", re.IGNORECASE)
# This is how a title or a footnote states a unit.
_STATED = re.compile(
    r"\b(in|units?:?) +(%|\w+( cent| points)?)|[(\[][^)\]]{1,14}[)\]]", re.IGNORECASE
)
_WIDE = (
    "has a column for each tenor, where a curve has a row for each. If it is the US Treasury's "
    "file, it holds par yields, and not continuously compounded zero rates. Convert one day's row, "
    "and give a time and a number on each line"
)


class Row(NamedTuple):
    """A row has a time and a number as they were written, and the field of each for a message."""

    time: Any
    number: Any
    time_field: str
    number_field: str


class Columns(NamedTuple):
    field: str
    time_title: Any
    number_title: Any
    rows: list[Row]


class _Table(NamedTuple):
    above: list[Line]  # the titles and the header
    body: list[Line]
    below: list[Line]  # the footnotes


def read_columns(text: str, field: str) -> Columns:
    """Return a file's times and numbers. Rows of words above and below them are passed over."""
    above, body, below = parse_table(text, field, _table)
    lines, width = text.split("\n"), max(len(cells) for _, cells in body)
    comments = [each.strip()[1:] for each in lines if re.match(r"\s*#\s", each)]
    headers = []
    for n, cells in above:
        is_spaced = not _DELIMITER.search(lines[n - 1]) and len(cells) > width
        headers.append(_rejoined(cells) if is_spaced else _filled(cells))
    if comments and not above:  # NumPy saves a header as a comment
        last = comments[-1]
        cells = _DELIMITER.split(last) if _DELIMITER.search(last) else last.split()
        headers = [cells] if len(cells) == 2 else []
    titles = _titles([cells for cells in headers if len(cells) > 1])
    first = int([_is_time(each) for each in titles] == [False, True])
    rows = [Row(cells[first], cells[1 - first], *[f"{field}, line {n}"] * 2) for n, cells in body]
    columns = Columns(field, titles[first], titles[1 - first], rows)
    remarks = [*comments, *(" ".join(cells) for _, cells in above + below)]
    _refuse_other_units("\n".join(remarks), columns)
    return columns


def _table(table: list[Line], field: str) -> _Table:
    """Split the rows. This fails unless the delimiter gives two columns of numbers."""
    for _, cells in table:
        tenors = [cell for cell in cells if tenor(cell) is not None]
        if len(tenors) > 1 and not any(map(_is_number, cells)):
            raise InputError(field, _WIDE)
    rows = [i for i, line in enumerate(table) if _looks_like_data(line.cells)]
    if not rows:
        raise InputError(field, "holds no curve: a time and a number on each row")
    above, below = table[: rows[0]], table[rows[-1] + 1 :]
    # The column of row numbers that pandas saves has no title.
    has_row_numbers = above and len(above[-1].cells) == 3 and not above[-1].cells[0]

    body = []
    for count, (n, cells) in enumerate(table[rows[0] : rows[-1] + 1]):
        cells = cells[next((j for j, cell in enumerate(cells) if cell), 0) :]
        if has_row_numbers and len(cells) == 3 and cells[0] == str(count):
            cells = cells[1:]
        place = f"{field}, line {n}"
        if len(cells) < 2 or not all(_REMARK.match(cell) for cell in cells[2:] if cell):
            raise InputError(place, f"expected a time and a number, got {shown(cells)}")
        for cell in cells[:2]:
            if tenor(cell) is None and not is_date(cell):
                number(cell, place)
        body.append(Line(n, cells))
    return _Table(above, body, below)


def _looks_like_data(cells: list[str]) -> bool:
    """Tell whether a row may be a point of the curve, however faulty. Such a row must be read."""
    first, second, *_ = [*_filled(cells), "", ""]
    if _is_number(first) or tenor(first) is not None:
        return True
    if _is_number(second) and abs(number(second, "")) < 1900:  # a title may end in a year
        return True
    has_word = re.search(r"[^\W\d_]{3}", first)
    return bool(re.match(r"\W{0,2}\d", first)) and not has_word and not is_date(first)


def _titles(rows: list[list[str]]) -> list[str]:
    """Return the two columns' titles. Rows under the header, such as one of units, join them."""
    timed = [i for i, row in enumerate(rows) if any(map(_is_time, row[:2]))]
    header = rows[timed[-1] :] if timed else rows[-1:]
    return [" ".join(row[j] for row in header) for j in (0, 1)]


def _rejoined(words: list[str]) -> list[str]:
    """Return the two titles of a header that spaces, as the delimiter, have split into words."""
    other = _TIME if _VALUE.search(words[0]) else _VALUE
    second = next((j for j in range(1, len(words)) if other.search(words[j])), 1)
    return [" ".join(words[:second]), " ".join(words[second:])]


def _is_time(title: str) -> bool:
    return bool(_TIME.search(title) or names_a_short_unit(title)) and not _VALUE.search(title)


def _refuse_other_units(remarks: str, columns: Columns) -> None:
    """Refuse a unit that only a title or a footnote states, since it may be about anything."""
    field, of_times, of_numbers, rows = columns
    needs_time = not time_unit(of_times, field) and any(_is_number(row.time) for row in rows)
    needs_places = not decimal_places(of_numbers, field) and any(
        "%" not in row.number for row in rows
    )
    for found in _STATED.finditer(remarks):
        words = found[0]
        is_time = names_a_short_unit(words)
        if (needs_time and is_time) or (needs_places and decimal_places(words, field)):
            advice = "put the unit in the column's title, as in 'days,rate (%)'"
            raise InputError(field, f"says {shown(found[0])}, but its header does not; {advice}")


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_number(cell: object) -> bool:
    with suppress(InputError):
        number(cell, "")
        return True
    return False
