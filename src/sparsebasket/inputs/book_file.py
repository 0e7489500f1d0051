"""This module reads a book's CSV file: a header, perhaps under titles, and a row for each option.

A file may have a million rows, so it keeps the text alone, and splits a few rows at a time.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.table import DELIMITERS, is_a_row
from sparsebasket.inputs.text import read_text
from sparsebasket.inputs.units import is_only_a_unit
from sparsebasket.inputs.values import shown
from sparsebasket.model.valuation import Progress, no_progress
from sparsebasket.spreadsheets import unguarded

# The header is among this many first lines, and a cell in quotes runs over no more.
_MOST_LINES = 50
_AT_A_TIME = 10_000
_LINE = re.compile(r"[^\n]*\n?")
# By a file's decimal mark, these are the numbers that show it, and those that it settles.
_SHOWS = {
    mark: re.compile(rf"[-+]?(0\{mark}\d+|\d[\d{other}]*\{mark}(\d\d?|\d{{4,}})) ?%?")
    for mark, other in (".,", ",.")
}
_SETTLED = {
    mark: re.compile(rf"[-+]?([1-9]\d{{0,2}}(\{other}\d{{3}})+|\d+)(\{mark}\d+)?")
    for mark, other in (".,", ",.")
}


class BookFile:
    """The header is the line with the most cells that `is_a_title` accepts."""

    def __init__(self, path: Path | None, is_a_title: Callable[[str], bool]) -> None:
        self.name = "standard input" if path is None else str(path)
        self._text = read_text(path, self.name, limits.BOOK_BYTES)
        self._delimiter, self._start, self.titles = self._header(is_a_title)
        first = next(self.rows(), [])
        if not any(re.search(r"\d", cell) for cell in first):
            for cell in filter(is_only_a_unit, first):
                cause = f"has the unit {shown(cell)} under its header; put it into the title"
                raise InputError(self.name, f"{cause}, as in 'rate (%)'")

    def rows(self, progress: Progress = no_progress) -> Iterator[list[str]]:
        """Yield each row's cells as they are written. A short row gets empty ones at its end."""
        text, width, start, shown_at = self._text, len(self.titles), self._start, 0
        while start < len(text):
            if start >= shown_at + len(text) / 100:
                progress((shown_at := start) / len(text))
            line = text[start : text.find("\n", start) + 1 or len(text)]
            cells, length = _split(line, self._delimiter), len(line)
            if line.count('"') % 2:
                cells, length = self._over_several_lines(start) or (cells, length)
            start += length
            delimits_a_row = self._delimiter != " " and len(cells) == width > 2
            # What starts like a comment may be a row whose name is "# 1".
            if is_a_row(line.strip()) or (delimits_a_row and "#" in cells[0]):
                while len(cells) > width and not cells[-1].strip():
                    cells.pop()
                yield cells + [""] * (width - len(cells))

    def columns(
        self, places: Collection[int], of_numbers: Collection[int], progress: Progress
    ) -> tuple[dict[int, NDArray[Any]], dict[int, str]]:
        """Return the columns in these places, and the fault of each row that has too many cells."""
        parts: dict[int, list[NDArray[Any]]] = {place: [np.empty(0)] for place in places}
        mark = self._decimal_mark(of_numbers)
        faults, texts, rows, first = {}, dict[str, str](), self.rows(progress), 0
        while batch := list(islice(rows, _AT_A_TIME)):
            for row, cells in enumerate(batch, first):
                if len(cells) > len(self.titles):
                    faults[row] = f"row: has {len(cells)} cells under {len(self.titles)} titles"
            for place in places:
                cells = [each[place].strip() for each in batch]
                found = _numbers(cells, mark) if place in of_numbers else cells
                if isinstance(found, list):  # equal texts share their memory
                    texts.update((cell, unguarded(cell)) for cell in set(found) - texts.keys())
                    found = np.array([texts[cell] for cell in found], dtype=object)
                parts[place].append(found)
            first += len(batch)
        return {place: np.concatenate(parts.pop(place)) for place in places}, faults

    def _decimal_mark(self, places: Collection[int]) -> str | None:
        """Return the decimal mark that the first rows show in these columns, if they show one."""
        cells = {row[j].strip() for row in islice(self.rows(), limits.CELLS) for j in places}
        marks = [mark for mark, shows in _SHOWS.items() if any(map(shows.fullmatch, cells))]
        return marks[0] if len(marks) == 1 else None

    def _header(self, is_a_title: Callable[[str], bool]) -> tuple[str, int, list[str]]:
        """Return the delimiter, where the rows start, and the titles."""
        best: tuple[int, bool] | None = None
        end = 0
        for line in self._lines(0, _MOST_LINES):
            end += len(line)
            for delimiter in DELIMITERS if line.strip() else "":
                titles = [each.strip() for each in _split(line.lstrip("# "), delimiter)]
                # Where no title is known, the message should show a line that has been split.
                merit = sum(map(is_a_title, titles)), delimiter != " " and len(titles) > 1
                if best is None or merit > best:
                    best, header = merit, (delimiter, end, [unguarded(each) for each in titles])
        if best is None:
            raise InputError(self.name, "is empty; expected a header, and a row for each option")
        return header

    def _over_several_lines(self, start: int) -> tuple[list[str], int] | None:
        """Return the cells and the length of a row with line breaks in quotes, if it is one.

        A stray quote must not swallow the rows after it.
        """
        lines = self._lines(start, _MOST_LINES)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            if len(cells := next(reader)) == len(self.titles):
                return cells, sum(map(len, lines[: reader.line_num]))
        return None

    def _lines(self, start: int, count: int) -> list[str]:
        return [each[0] for each in islice(_LINE.finditer(self._text, start), count)]


def _numbers(cells: list[str], mark: str | None) -> NDArray[Any] | list[str]:
    """Return an array, or else texts. The file's decimal mark settles 1,250 and 1.250."""
    if mark == "," or (mark and "," in "".join(cells)):
        plain = str.maketrans({".": None, ",": None} | {mark: "."})
        cells = [
            each.translate(plain) if _SETTLED[mark].fullmatch(each) else each for each in cells
        ]
    with suppress(ValueError):
        return np.array([float(cell or "nan") for cell in cells])
    return cells


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        with suppress(csv.Error):
            return next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
