"""This module splits a CSV file into cells, as spreadsheets and people save it."""

import csv
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.text import read_text

Parsed = TypeVar("Parsed")

# A comma may be a decimal one and a space may be part of a name, so they are tried last.
DELIMITERS = "\t;|, "
_COMMENT = re.compile(r"\s*#\s")
_PREAMBLE = re.compile(rf'{_COMMENT.pattern}|\s*"?sep=', re.IGNORECASE)
# A number may be followed by a remark as in code.
_REMARK = re.compile(r"(?<=[\d%])[ \t]+(#|//).*")


class Line(NamedTuple):
    """A line has its number in the file, and its cells."""

    number: int
    cells: list[str]


def read_named_file(name: str | os.PathLike[str], folder: Path, field: str) -> str:
    """Return the text of a file that an option names. A relative path starts at `folder`."""
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises on ~unknown)
    if not os.path.exists(path):  # noqa: PTH110 (Path's raises on a name too long)
        path = Path(str(path).replace("\\", "/"))  # as written on Windows
    return read_text(path, field)


def comments_of(text: str) -> list[str]:
    """Return the lines that `parse_table` passes over as comments, without their #."""
    return [line.strip()[1:] for line in text.split("\n") if _COMMENT.match(line)]


def remark_of(line: str) -> str:
    """Return the remark that `parse_table` takes off the end of a line, without its # or //."""
    found = _REMARK.search(line)
    return found[0].lstrip(" \t#/") if found else ""


def is_a_row(line: str) -> bool:
    """Tell a row from an empty one, a comment, and a line that only names the delimiter."""
    return bool(line.strip(DELIMITERS + '"')) and not _PREAMBLE.match(line)


def parse_table(text: str, field: str, parse: Callable[[list[Line], str], Parsed]) -> Parsed:
    """Split the text at each delimiter in turn, and return the first table that `parse` accepts."""
    lines = {
        n: _REMARK.sub("", line)
        for n, line in enumerate(text.split("\n"), start=1)
        if is_a_row(line)
    }
    if len(lines) > limits.CELLS:
        raise InputError(field, f"has {len(lines)} rows, past the limit of {limits.CELLS:,}")
    use = {each: sum(each in line for line in lines.values()) for each in DELIMITERS}
    errors = {}
    for delimiter in [each for each in DELIMITERS if use[each]] or [","]:
        try:
            return parse(_split(lines, delimiter, field), field)
        except InputError as error:
            errors[delimiter] = error
    # The error to report is that of the first delimiter that most lines have.
    likeliest = max(errors, key=lambda each: min(use[each], len(lines) / 2))
    found = errors[likeliest]
    if likeliest == "," and "." not in text and re.search(r"\b0,\d", text):
        hint = "decimal commas are ambiguous unless semicolons or tabs separate the numbers"
        raise InputError(found.field, f"{found.cause}; {hint}")
    raise found


def _split(lines: dict[int, str], delimiter: str, field: str) -> list[Line]:
    """Return the cells, without the empty ones at a row's end or the empty columns."""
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
        if len(cells) > limits.CELLS:
            cause = f"has {len(cells)} cells, past the limit of {limits.CELLS:,}"
            raise InputError(f"{field}, line {n}", cause)
        table.append(Line(n, cells))
    used = {j for _, cells in table for j, cell in enumerate(cells) if cell}
    return [Line(n, [cell for j, cell in enumerate(cells) if j in used]) for n, cells in table]
