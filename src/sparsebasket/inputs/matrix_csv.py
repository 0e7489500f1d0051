"""This module finds a correlation matrix among a table's titles, names and remarks."""

import re
from contextlib import suppress

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.matrix import square_matrix
from sparsebasket.inputs.per_asset import Labels, PerAsset
from sparsebasket.inputs.table import Line
from sparsebasket.inputs.values import number

_ONE_WITH_DECIMAL_COMMA = re.compile(r"[+-]?1,0+")


def parse_matrix(table: list[Line], field: str) -> PerAsset:
    """Return the matrix, with the assets' names if the table has them."""
    first = next((i for i, line in enumerate(table) if _has_correlation(line.cells)), None)
    if first is None:
        raise InputError(field, "holds no correlations: numbers from -1 to 1, like 0.5 or 50%")
    if _numbers_the_assets(table[first].cells, table[first + 1 :]):
        first += 1
    header, body = table[first - 1].cells if first else [], table[first:]
    body = _without_footnotes(body, header)
    if len(body) > limits.ASSETS:
        raise InputError(field, f"has {len(body)} rows; the limit is {limits.ASSETS} assets")

    while not any(cells and cells[0] for _, cells in body):  # the title stood further left
        body = [Line(n, cells[1:]) for n, cells in body]
    header, body = _with_names_first(header, body)
    # A row of correlations starts with the diagonal's 1, unless it starts with a name.
    firsts = tuple(cells[0] if cells else "" for _, cells in body)
    is_named = all(firsts) and (
        all(_value(name) is None for name in firsts)
        or sorted(firsts) == sorted(header[-len(body) :])
    )
    rows = [
        [
            _entry(cell, f"{field}, line {n}, cell {j}") if cell else None
            for j, cell in enumerate(cells[is_named:], start=1 + is_named)
        ]
        for n, cells in (_without_remark(line, is_named + len(body)) for line in body)
    ]
    names = [cell for cell in header if cell]
    # A title can hold delimiters too, but not the rows' names.
    if is_named and set(firsts) <= set(names) and len(header[1:]) > len(body) > 1:
        count = sum(map(bool, header[1:]))
        if count > len(body) + 1 or header[-1] not in firsts:
            raise InputError(field, f"names {count} columns, but has only {len(body)} rows")
    columns = _labels(names[-len(body) :]) if len(names) >= len(body) else None
    return square_matrix(rows, _labels(list(firsts)) if is_named else None, columns, field)


def _without_footnotes(body: list[Line], header: list[str]) -> list[Line]:
    """Drop the last lines that start with words, unless they could be rows of the matrix."""
    width = sum(_has_correlation([cell]) for cell in body[0].cells)
    while len(body) > 1:
        cells = [cell for cell in body[-1].cells if cell]
        is_words = not cells or (_value(cells[0]) is None and cells[0] not in header)
        if not _has_correlation(cells):
            is_footnote = is_words or len(cells) == 1
        else:  # like "decay, 0.94", which cannot be a row if the square above it is complete
            is_footnote = is_words and 1 < width < len(body) and 1 not in map(_value, cells)
        if not is_footnote:
            break
        body = body[:-1]
    return body


def _with_names_first(header: list[str], body: list[Line]) -> tuple[list[str], list[Line]]:
    """Move the assets' names to the first column, if they stand in the last one."""
    lasts = {cells[-1] for _, cells in body if cells[1:] and _value(cells[-1]) is None}
    ends_in_names = len(lasts) == len(body) and (not header[1:] or lasts <= set(header))
    if not ends_in_names or not all(_is_numbers(cells[:-1]) for _, cells in body):
        return header, body
    moved = [Line(n, [cells[-1], *cells[:-1]]) for n, cells in body]
    return ["", *(name for name in header if name in lasts)], moved


def _without_remark(line: Line, width: int) -> Line:
    """Drop the words that stand to the right of a matrix of this width."""
    rest = [cell for cell in line.cells[width:] if cell]
    return Line(line.number, line.cells[:width]) if rest and not _is_numbers(rest[:1]) else line


def _is_numbers(cells: list[str]) -> bool:
    return all(_value(cell) is not None for cell in cells if cell)


def _labels(names: list[str]) -> Labels:
    is_default = names == [str(i) for i in range(len(names))]
    return None if is_default else tuple(names)


def _numbers_the_assets(cells: list[str], below: list[Line]) -> bool:
    """Tell whether the row ends in 0, 1, 2, … or 1, 2, 3, …, one for each row below."""
    count = sum(_has_correlation(line.cells) for line in below)
    numberings = [[str(start + i) for i in range(count)] for start in (0, 1)]
    corner = cells[: len(cells) - count]
    return count > 1 and cells[-count:] in numberings and not _has_correlation(corner)


def _has_correlation(cells: list[str]) -> bool:
    values = (_value(cell) for cell in cells)
    return any(value is not None and abs(value) <= 1.001 for value in values)


def _value(cell: str) -> float | None:
    with suppress(InputError):
        return _entry(cell, "")
    return None


def _entry(cell: str, field: str) -> float:
    """Read a cell. Here 1,000 is no thousand, and (0.1) is an accountant's negative."""
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    is_one = _ONE_WITH_DECIMAL_COMMA.fullmatch(cell)
    return number(cell.replace(",", ".") if is_one else cell, field)
