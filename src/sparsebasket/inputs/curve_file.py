"""This module finds a curve's two columns, and their titles, among a file's other rows."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs import units
from sparsebasket.inputs.dates import is_date
from sparsebasket.inputs.schedule import plain_time
from sparsebasket.inputs.table import Line, comments_of, parse_table, remark_of
from sparsebasket.inputs.values import number, shown

_DELIMITER = re.compile(r"[,;|\t]")
# A title with one of these is over the numbers, and not over the times.
_OF_NUMBERS = re.compile(
    r"rate|zero|forward|vol|yield|div|value|average|sigma|impl|%|^iv(?![a-z])", re.IGNORECASE
)
# A remark starts with a letter, and not with a unit for the number beside it. Or it names an
# instrument, like "3M deposit".
_REMARK = re.compile(r"(?!bps?\b|basis|pct|per ?cent)[^\W\d]|\d+[dwmy] [^\W\d]", re.IGNORECASE)
# This is a number, perhaps with a mark or a remark, that is no calendar year.
_ROUGH_NUMBER = re.compile(
    r"\W{0,2}((?!(19|20)\d\d\b)\d[\d.,]*([eE][-+]?\d+)?[^\w:/-]*(\(.*\))?|\d*[.,]\d+[ %a-zA-Z].*)"
)
# This stands in the place of a missing number.
_NO_NUMBER = re.compile(r"\W+|#.*|n\W?a\W?|nan|null|none|nd|tb[acd]", re.IGNORECASE)
_NAME_THE_UNITS = "title the columns like 'days,rate (%)'"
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
    body: list[Line]  # with two cells each
    below: list[Line]  # the footnotes
    indent: int  # the columns to the left of the curve's, as its last row has them


def read_columns(text: str, field: str) -> Columns:
    """Return a file's times and numbers. Rows of words above and below them are passed over."""
    table, comments = parse_table(text, field, _table), comments_of(text)
    lines = text.split("\n")
    for n, _ in table.body:
        _refuse_a_unit(remark_of(lines[n - 1]), f"{field}, line {n}")
    titles = _titles(table, lines, comments)
    are_dates = [is_date(cell) for cell in table.body[0].cells]
    are_times = are_dates if any(are_dates) else [_is_over_times(each) for each in titles]
    first = int(are_times == [False, True])
    rows = [
        Row(cells[first], cells[1 - first], *[f"{field}, line {n}"] * 2) for n, cells in table.body
    ]
    columns = Columns(field, titles[first], titles[1 - first], rows)
    words = [" ".join(cells) for _, cells in table.above + table.below]
    _refuse_other_units([*comments, *words], columns)
    return columns


def _table(table: list[Line], field: str) -> _Table:
    """Split the rows. This fails unless the delimiter gives two columns of numbers."""
    for _, cells in table:
        tenors = [cell for cell in cells if units.tenor(cell) is not None]
        if len(tenors) > 1 and not any(map(_is_number, cells)):
            raise InputError(field, _WIDE)
    start = _after_the_header(table)
    rows = [i for i in range(start, len(table)) if _looks_like_data(table[i].cells)]
    if not rows:
        raise InputError(field, "holds no curve: a time and a number on each row")
    if is_date(_filled(table[rows[0]].cells)[0]):  # then a date without its number is no footnote
        dated = (i for i in range(start, len(table)) if _starts_with_a_date(table[i].cells))
        rows = sorted({*rows, *dated})
    above, below = table[: rows[0]], table[rows[-1] + 1 :]
    # The column of row numbers that pandas saves has no title.
    has_row_numbers = above and len(above[-1].cells) == 3 and not above[-1].cells[0]

    body = []
    for count, (n, cells) in enumerate(table[rows[0] : rows[-1] + 1]):
        indent = next((j for j, cell in enumerate(cells) if cell), 0)
        if has_row_numbers and len(cells) == 3 and cells[0] == str(count):
            indent = 1
        body.append(Line(n, _pair(cells[indent:], f"{field}, line {n}")))
    return _Table(above, body, below, indent)


def _pair(cells: list[str], field: str) -> list[str]:
    """Return a row's two entries, without its remarks."""
    if len(cells) > 2 and units.unit_of(cells[1]):  # a space has split a tenor
        cells = [f"{cells[0]} {cells[1]}", *cells[2:]]
    if len(cells) < 2 or not all(map(_REMARK.match, _filled(cells[2:]))):
        raise InputError(field, f"expected a time and a number, got {shown(cells)}")
    for remark in (*cells[2:], " ".join(cells[2:])):  # a space may have split a remark too
        _refuse_a_unit(remark, field)
    for cell, read in ((cells[0], plain_time), (cells[1], number)):
        if units.tenor(cell) is None and not is_date(cell):
            read(cell, field)
    return cells[:2]


def _refuse_a_unit(remark: str, field: str) -> None:
    if units.is_only_a_unit(remark):
        cause = f"expected a time and a number, and not the unit {shown(remark)} beside them"
        raise InputError(field, f"{cause}; {_NAME_THE_UNITS}")


def _after_the_header(table: list[Line]) -> int:
    """Return the place after a row that titles the times, or else 0. Above it nothing is data."""
    for place, (_, cells) in enumerate(table):
        first, second, *_ = [*_filled(cells), "", ""]
        # pandas gives the title 0 to a Series that has no name.
        if cells == ["", "0"] or (second == "0" and units.is_only_about_time(first)):
            return place + 1
        are_words = second and not (_is_rough_number(first) or _is_rough_number(second))
        if are_words and (units.is_only_about_time(first) or _is_clear_header([first, second])):
            return place + 1
        if _is_number(second) and (_is_number(first) or units.tenor(first) is not None):
            break
    return 0


def _looks_like_data(cells: list[str]) -> bool:
    """Tell whether a row may be a point of the curve, however faulty. Such a row must be read."""
    first, second, third, *_ = [*_filled(cells), "", "", ""]
    if _is_number(first) or units.tenor(first) is not None or _is_rough_number(second):
        return True
    if _NO_NUMBER.fullmatch(first) and units.tenor(second) is not None:
        return True
    if _is_rough_number(third) and "." in third:
        return True
    # The row may have a mark after its time, or another delimiter than the others.
    if not re.match(r"\W{0,2}\d", first) or is_date(first):
        return False
    later = re.split(r"[;|\s]+|,(?=\d+\.)", " ".join(cells).strip())[1:3]
    return not re.search(r"[^\W\d_]{3}", first) or any(map(_is_rough_number, later))


def _starts_with_a_date(cells: list[str]) -> bool:
    first, *_ = [*_filled(cells), ""]
    return is_date(first) and first[0].isdigit()


def _titles(table: _Table, lines: list[str], comments: list[str]) -> list[str]:
    """Return the two columns' titles.

    They are in the nearest row above the data that fills both columns, and in any row of units
    under that. An earlier row or a comment, as NumPy saves its header, must clearly be one too.
    """
    rows = []
    for each in comments:
        cells = _DELIMITER.split(each) if _DELIMITER.search(each) else _rejoined(each)
        rows.append([cell.strip() for cell in cells])
    for n, cells in table.above:
        is_spaced = len(cells) > 2 and not _DELIMITER.search(lines[n - 1])
        rows.append(_rejoined(lines[n - 1]) if is_spaced else cells[table.indent :])
    pairs = [[*row, "", ""][:2] for row in rows]
    full = [i for i in range(len(comments), len(pairs)) if all(pairs[i])]
    nearest = full[-1] if full else len(comments)
    header = [
        pair
        for i, pair in enumerate(pairs)
        if _is_clear_header(pair) or (i >= nearest and pair[1] and not _gives_the_date(pair))
    ]
    return [" ".join(_filled([pair[j] for pair in header])) for j in (0, 1)]


def _gives_the_date(pair: list[str]) -> bool:
    """Tell a row like "Trade day,2024-01-02" from a header whose numbers have a date as title."""
    return any(map(is_date, pair)) and not any(map(units.is_title_of_times, pair))


def _rejoined(line: str) -> list[str]:
    """Return the two titles of a header whose delimiter is the space, which titles hold too."""
    words = re.split(r"\s+(?![(\[%])", line.strip())
    if _OF_NUMBERS.search(words[0]):
        starts = [j for j, word in enumerate(words) if j and _is_over_times(word)]
    else:
        starts = [j for j, word in enumerate(words) if _OF_NUMBERS.search(word)]
    second = starts[0] if starts else max(len(words) - 1, 1)
    return [" ".join(words[:second]), " ".join(words[second:])]


def _is_clear_header(pair: list[str]) -> bool:
    """Tell whether one cell can only be a title of times, and the other suits the numbers."""
    return any(
        units.is_only_about_time(one) and (not other or _OF_NUMBERS.search(other))
        for one, other in (pair, pair[::-1])
    )


def _is_over_times(title: str) -> bool:
    return units.is_about_time(title) and not _OF_NUMBERS.search(title)


def _refuse_other_units(remarks: list[str], columns: Columns) -> None:
    """Refuse a unit that only a title or a footnote states, since it may be about anything."""
    field, of_times, of_numbers, rows = columns
    times = [row.time for row in rows]
    has_bare_times = any(map(_is_number, times))
    has_bare_numbers = any("%" not in row.number for row in rows)
    needs_time = has_bare_times and not units.time_unit(of_times, times, field)
    needs_places = has_bare_numbers and not units.decimal_places(of_numbers, field)
    for remark in remarks:
        if (needs_time and units.names_a_short_unit(remark)) or (
            needs_places and units.decimal_places(remark, field)
        ):
            cause = f"names a unit in {shown(remark.strip())}, but not in its header"
            raise InputError(field, f"{cause}; {_NAME_THE_UNITS}")


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_rough_number(cell: str) -> bool:
    return bool(_ROUGH_NUMBER.fullmatch(cell)) and not is_date(cell)


def _is_number(cell: object) -> bool:
    with suppress(InputError):
        number(cell, "")
        return True
    return False
