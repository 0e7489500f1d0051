"""A correlation matrix as spreadsheets and people save it."""

import csv
import re
from contextlib import suppress
from typing import NamedTuple

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.matrix import square_matrix
from sparsebasket.inputs.per_asset import Labels, PerAsset
from sparsebasket.inputs.values import number

# A comma may be a decimal one and a space may be part of a name, so they are tried last.
_DELIMITERS = "\t;|, "
_MAX_CELLS = 4 * limits.ASSETS  # in a row or a column, empty ones included
_PREAMBLE = re.compile(r'\s*(#\s|"?sep=)', re.IGNORECASE)
_ONE_WITH_DECIMAL_COMMA = re.compile(r"[+-]?1,0+")


class _Line(NamedTuple):
    number: int
    cells: list[str]


def parse_csv(text: str, field: str) -> PerAsset:
    lines = {
        n: line
        for n, line in enumerate(text.split("\n"), start=1)
        if line.strip(_DELIMITERS + '"') and not _PREAMBLE.match(line)
    }
    if len(lines) > _MAX_CELLS:
        raise InputError(field, f"has {len(lines)} rows; the limit is {limits.ASSETS} assets")
    use = {each: sum(each in line for line in lines.values()) for each in _DELIMITERS}
    errors = {}
    for delimiter in [each for each in _DELIMITERS if use[each]] or [","]:
        try:
            return _parse_table(_split(lines, delimiter, field), field)
        except InputError as error:
            errors[delimiter] = error
    # Report on the first delimiter that most lines have.
    likeliest = max(errors, key=lambda each: min(use[each], len(lines) / 2))
    found = errors[likeliest]
    if likeliest == "," and "." not in text and re.search(r"\b0,\d", text):
        hint = "decimal commas are ambiguous unless semicolons or tabs separate the numbers"
        raise InputError(found.field, f"{found.cause}; {hint}")
    raise found


def _split(lines: dict[int, str], delimiter: str, field: str) -> list[_Line]:
    """The cells, without the empty ones at a row's end or the empty columns."""
    table = []
    for n, line in lines.items():
        stripped = line.rstrip(delimiter + " ")
        try:
            cells = next(csv.reader([stripped], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{field}, line {n}", f"is not CSV: {error}") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > _MAX_CELLS:
            cause = f"has {len(cells)} cells; the limit is {limits.ASSETS} assets"
            raise InputError(f"{field}, line {n}", cause)
        table.append(_Line(n, cells))
    used = {j for _, cells in table for j, cell in enumerate(cells) if cell}
    return [_Line(n, [cell for j, cell in enumerate(cells) if j in used]) for n, cells in table]


def _parse_table(table: list[_Line], field: str) -> PerAsset:
    first = next((i for i, line in enumerate(table) if _has_correlation(line.cells)), None)
    if first is None:
        raise InputError(field, "holds no correlations: numbers from -1 to 1, like 0.5 or 50%")
    if _numbers_the_assets(table[first].cells, table[first + 1 :]):
        first += 1
    header, body = table[first - 1].cells if first else [], table[first:]
    while sum(map(bool, body[-1].cells)) <= 1 and not _has_correlation(body[-1].cells):
        body = body[:-1]  # a footnote
    if len(body) > limits.ASSETS:
        raise InputError(field, f"has {len(body)} rows; the limit is {limits.ASSETS} assets")

    while not any(cells and cells[0] for _, cells in body):  # the title stood further left
        body = [_Line(n, cells[1:]) for n, cells in body]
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
        for n, cells in body
    ]
    names = [cell for cell in header if cell]
    # A title can hold delimiters too, but not the rows' names.
    if is_named and set(firsts) <= set(names) and len(header[1:]) > len(body) > 1:
        count = sum(map(bool, header[1:]))
        if count > len(body) + 1 or header[-1] not in firsts:
            raise InputError(field, f"names {count} columns, but has only {len(body)} rows")
    columns = _labels(names[-len(body) :]) if len(names) >= len(body) else None
    return square_matrix(rows, _labels(list(firsts)) if is_named else None, columns, field)


def _labels(names: list[str]) -> Labels:
    is_default = names == [str(i) for i in range(len(names))]
    return None if is_default else tuple(names)


def _numbers_the_assets(cells: list[str], below: list[_Line]) -> bool:
    """Whether the row ends in 0, 1, 2, … or 1, 2, 3, …, one for each row below it."""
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
    """Among correlations 1,000 is no thousand, and (0.1) is an accountant's negative."""
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    is_one = _ONE_WITH_DECIMAL_COMMA.fullmatch(cell)
    return number(cell.replace(",", ".") if is_one else cell, field)
