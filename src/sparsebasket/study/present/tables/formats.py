"""A table of text, its numbers, and its forms as Markdown and CSV."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from sparsebasket.spreadsheets import guarded
from sparsebasket.study.compare.row_file import csv_of


class Symbol(NamedTuple):
    """A symbol is mathematics in a heading. Unlike plain text, it is not escaped."""

    plain: str
    latex: str


class Text(str):
    """A user's text is printed as it was typed, even if it looks like a number."""


Cell = str | Symbol


class Table(NamedTuple):
    """A table holds text that is ready to print, in any of the formats."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[str]]
    # For LaTeX, a heading over some columns: its text, the first of them and their number.
    span: tuple[Cell, int, int] | None = None
    keys: int = 1  # the first columns, which say what a row is about
    legend: str = ""  # what the marks in its cells mean
    # The CSV has these columns last, since programs may read the others by their place.
    appended: Sequence[Cell] = ()
    numbers: pd.DataFrame | None = None  # what the CSV holds, if the text is only for the eye


# The heading of a column of remarks, which are joined by semicolons.
NOTE = "note"


def written(value: Any, layout: str) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else format(value, layout)


def price_written(price: Any, layout: str) -> str:
    return written(price, layout) or "diverged"


def scientific(value: Any, digits: int = 2) -> str:
    """Write a number as the paper does, such as 7.02e-2."""
    return re.sub(r"e\+?(-?)0?(?=\d)", r"e\1", written(value, f".{digits}e"))


def markdown(table: Table, caption: str = "") -> str:
    def text(cell: Cell) -> str:
        if isinstance(cell, Symbol):
            return cell.plain
        escaped = re.sub(r"[\\`*<>|$&~]|\](?=[(\[:])|\b_|_\b", r"\\\g<0>", cell)
        return "<br>".join(escaped.splitlines())

    def paragraph(words: str) -> str:
        """Keep a start such as "# " or "1. " from making a heading or a list."""
        return re.sub(r"^(\d+(?=[.)] )|(?=[-+#]))", r"\1\\", text(words)) + "\n" if words else ""

    lines = [[text(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    # Numbers line up on the right, and words on the left.
    is_text = [any(_is_words(row[j]) for row in table.rows) for j in range(len(widths))]
    pads = [str.ljust if each else str.rjust for each in is_text]
    lines.insert(1, [pad(":", width, "-") for pad, width in zip(pads, widths, strict=True)])
    padded = ([pad(c, w) for pad, c, w in zip(pads, line, widths, strict=True)] for line in lines)
    grid = "".join(f"| {' | '.join(line)} |\n" for line in padded)
    return "\n".join(filter(None, [paragraph(caption), grid, paragraph(table.legend)]))


def _is_words(cell: str) -> bool:
    return isinstance(cell, Text) or cell[:1].isalpha()


def comma_separated(table: Table) -> str:
    if table.numbers is not None:
        return csv_of(table.numbers, "%.8g")
    out = io.StringIO()
    header = [cell.plain if isinstance(cell, Symbol) else cell for cell in table.header]
    order = sorted(range(len(header)), key=lambda j: table.header[j] in table.appended)
    lines = ([guarded(line[j]) for j in order] for line in (header, *table.rows))
    csv.writer(out, lineterminator="\n").writerows(lines)
    return out.getvalue()
