"""The commands `price-many` and `implied-volatility` lead from a CSV file to another one."""

import csv
import io
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from sparsebasket.books.answers import answer
from sparsebasket.books.table import ROW_KEYS, Table, open_book
from sparsebasket.books.titles import titles_beside
from sparsebasket.errors import InputError
from sparsebasket.files import write_atomically
from sparsebasket.inputs.book_file import BookFile
from sparsebasket.inputs.command_file import assigned
from sparsebasket.inputs.values import choice, shown
from sparsebasket.model.valuation import Progress, no_progress
from sparsebasket.progress import progress_bar
from sparsebasket.spreadsheets import guarded, unguarded

_AT_A_TIME = 10_000
# These stay numbers in a spreadsheet, although they may start with a sign.
_NUMBER = re.compile(r"[-+]?[\d.,' ]*%?")


def answer_file(
    wanted: str, file: str, assignments: Sequence[str], columns: Sequence[str], output: Path | None
) -> list[str]:
    """Write the file's own columns and the answers, as plain CSV. Return the warnings."""
    keys, named, warnings = assigned({}, assignments), _named(columns, wanted), list[str]()
    if output and output.is_dir():
        raise InputError("--output", f"{shown(str(output))} is a folder; name a file")
    if output and output.suffix.lower() in (".xls", ".xlsx", ".ods", ".json", ".parquet"):
        raise InputError("--output", f"is written as CSV, and not as {output.suffix}")
    book = open_book(None if file == "-" else Path(file), wanted, named)
    answers = answer(Table.of_file(book, keys, wanted, named), warnings)
    if output is None:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(each.encode() for each in _csv(book, answers, no_progress))
        sys.stdout.buffer.flush()
        return warnings
    try:
        with progress_bar("writing") as progress:
            write_atomically(output, _csv(book, answers, progress))
    except OSError as error:
        raise InputError("--output", f"cannot be written: {error.strerror or error}") from None
    return warnings


def _named(columns: Sequence[str], wanted: str) -> dict[str, str]:
    named = {}
    for each in columns:
        key, _, title = (part.strip() for part in each.partition("="))
        if not key or not title:
            raise InputError("--column", f"expected KEY=TITLE, as in spot=last, got {shown(each)}")
        named[choice(key, "--column", ROW_KEYS[wanted])] = title
    return named


def _csv(book: BookFile, answers: dict[str, Any], progress: Progress) -> Iterator[str]:
    """Yield the table's text in parts. An answer that is NaN is an empty cell."""
    yield _lines([list(map(_as_text, [*titles_beside(book.titles, answers), *answers]))])
    rows, width = book.rows(progress), len(book.titles)
    *numbers, notes = answers.values()
    for first in range(0, len(notes), _AT_A_TIME):
        part, lines = slice(first, first + _AT_A_TIME), []
        found = zip(*(each[part].tolist() for each in numbers), strict=True)
        for cells, values, note in zip(islice(rows, _AT_A_TIME), found, notes[part], strict=True):
            cells[width - 1 :] = [",".join(cells[width - 1 :])]  # a row may have too many
            written = [each if each == each else "" for each in values]
            lines.append([*map(_as_text, cells), *written, note])
        yield _lines(lines)


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from taking a cell for a formula."""
    if cell[:1].isalnum() or _NUMBER.fullmatch(cell):
        return cell
    return guarded(unguarded(cell))


def _lines(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
