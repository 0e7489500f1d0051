"""A table in LaTeX, fitted to the text width of an article. It needs only booktabs."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, count
from math import ceil
from string import ascii_lowercase
from typing import NamedTuple

from sparsebasket.study.present.tables.formats import NOTE, Cell, Symbol, Table
from sparsebasket.study.present.tables.typesetting import Typeset, aligned, escaped, heading

_TEXT_WIDTH = 345  # in points, as all widths here: that of the class article
_LINES_A_PAGE = 36
_LONGEST_TEXT = 13  # in ems: a wider cell wraps


class _Size(NamedTuple):
    command: str
    em: float  # small fonts are wider than their size says
    gap: int  # between two columns


_SIZES = (
    _Size("", 10, 12),
    _Size(r"\small", 9.25, 8),
    _Size(r"\footnotesize", 8.5, 5),
    _Size(r"\scriptsize", 7.97, 5),
)


class _Column(NamedTuple):
    place: int  # in the table as given
    layout: str
    top: Typeset
    cells: list[str]
    ems: float
    lines: Sequence[int] = ()  # of each cell, if they wrap


def latex(table: Table, caption: str, name: str) -> str:
    """Return the LaTeX. A wide table goes on below itself, and a long one on the next page."""
    columns, notes = _columns(table)
    size = next((each for each in _SIZES if _width(columns, each) <= _TEXT_WIDTH), _SIZES[-1])
    panels = list(_panels(columns, table.keys, size))
    parts = [
        (_tabular(panel, table, rows), lines + 4)
        for panel in panels
        for rows, lines in _stretches(table, panel)
    ]
    pages: list[list[str]] = []
    room = 0
    for tabular, lines in parts:
        if lines > room:
            pages.append([])
            room = _LINES_A_PAGE + 4
        pages[-1].append(tabular)
        room -= lines

    text = [r"% Needs \usepackage{booktabs}."]
    for number, tabulars in enumerate(pages):
        text += [r"\begin{table}" + "[p]" * (len(pages) > 1), r"\centering"]
        if number:
            text.append(rf"\tablename~\ref{{tab:{name}}}, continued.\par")
        else:
            text += [rf"\caption{{{escaped(caption)}}}", rf"\label{{tab:{name}}}"]
        text.append(rf"\smallskip{size.command}\setlength{{\tabcolsep}}{{{size.gap / 2:g}pt}}")
        text.append("\n\\par\\bigskip\n".join(tabulars))
        text += [rf"\par\smallskip\footnotesize {' '.join(notes)}"] * bool(notes)
        text += [r"\end{table}", *[r"\clearpage"] * (number % 10 == 9)]  # LaTeX holds few floats
    return "\n".join([*text, ""])


def _columns(table: Table) -> tuple[list[_Column], list[str]]:
    """Return the columns that are worth their room, and notes that say what the others held."""
    columns, constants, remarks = list[_Column](), list[str](), list[str]()
    for place, (top, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        is_last_left = not columns and (*table.header, NOTE)[place + 1] == NOTE
        if top == NOTE:
            remarks = list(dict.fromkeys(filter(None, "; ".join(cells).split("; "))))
            columns += [_marked(columns.pop(), cells, remarks)] if columns else []
        elif len(cells) > 1 and len(set(cells)) == 1 and cells[0] and not is_last_left:
            constants.append(f"{heading(top, wraps=False).text} is {aligned(cells[:1])[0].text}")
        elif any(cells):
            columns.append(_column(place, top, cells))
    notes = [f"In every row, {', '.join(constants)}."] * bool(constants)
    notes += [
        f"$^\\mathrm{{{letter}}}${escaped(each[0].upper() + each[1:])}."
        for letter, each in zip(_marks(), remarks, strict=False)
    ]
    return columns, notes + [escaped(table.legend)] * bool(table.legend)


def _marks() -> Iterator[str]:
    return chain(ascii_lowercase, map(str, count(1)))


def _marked(column: _Column, notes: Sequence[str], remarks: list[str]) -> _Column:
    """Return the column with the letters of each row's remarks."""
    letters = dict(zip(remarks, _marks(), strict=False))
    joint = "," * (len(remarks) > len(ascii_lowercase))
    marks = (joint.join(letters[each] for each in note.split("; ") if each) for note in notes)
    cells = [
        cell + (rf"\rlap{{$^\mathrm{{{mark}}}$}}" if mark else "")
        for cell, mark in zip(column.cells, marks, strict=True)
    ]
    return column._replace(cells=cells)


def _column(place: int, top: Cell, cells: Sequence[str]) -> _Column:
    typeset, head = aligned(cells), heading(top)
    ems = max(each.ems for each in typeset)
    layout = "c" if any(each.is_number for each in typeset) else "l"
    if ems > _LONGEST_TEXT:
        layout, ems = f"p{{{_LONGEST_TEXT}em}}", _LONGEST_TEXT
        broken = (r"\allowbreak{}".join(map(escaped, each)) for each in cells)
        lines = [ceil(each.ems / ems) for each in typeset]
        return _Column(
            place, layout, head, [rf"\raggedright {each}" for each in broken], ems, lines
        )
    return _Column(place, layout, head, [each.text for each in typeset], max(ems, head.ems))


def _width(columns: Sequence[_Column], size: _Size) -> float:
    return sum(each.ems * size.em + size.gap for each in columns) - size.gap


def _panels(columns: list[_Column], keys: int, size: _Size) -> Iterator[list[_Column]]:
    """Yield the columns in groups that fit. Each starts with the keys, if they leave room."""
    lead = [each for each in columns if each.place < keys]
    if _width(lead, size) > 0.6 * _TEXT_WIDTH:
        lead = []
    panel = list(lead)
    for column in columns[len(lead) :]:
        if _width([*panel, column], size) > _TEXT_WIDTH and len(panel) > len(lead):
            yield panel
            panel = list(lead)
        panel.append(column)
    yield panel


def _stretches(table: Table, columns: list[_Column]) -> Iterator[tuple[range, int]]:
    """Yield runs of rows that fit a page, with their lines. A row with no key starts no run."""
    heights = map(
        max, zip([1] * len(table.rows), *(c.lines for c in columns if c.lines), strict=True)
    )
    tops, start = [0, *accumulate(heights)], 0
    while start < len(table.rows):
        fitting = bisect_right(tops, tops[start] + _LINES_A_PAGE) - 1
        ends = range(max(fitting, start + 1), start, -1)
        end = next((end for end in ends if end == len(table.rows) or table.rows[end][0]), ends[0])
        yield range(start, end), tops[end] - tops[start]
        start = end


def _tabular(columns: list[_Column], table: Table, rows: range) -> str:
    lines = [
        rf"\begin{{tabular}}{{@{{}}{''.join(each.layout for each in columns)}@{{}}}}",
        r"\toprule",
    ]
    if table.span:
        over, first, width = table.span
        under = [n for n, each in enumerate(columns) if first <= each.place < first + width]
        if under:
            is_cramped = len(under) == 1 and isinstance(over, Symbol)
            text = heading(over, wraps=False).text
            text = re.findall(r"\$.*\$", text)[0] if is_cramped else text
            lines.append("& " * under[0] + rf"\multicolumn{{{len(under)}}}{{c}}{{{text}}} \\")
            lines.append(rf"\cmidrule(lr){{{under[0] + 1}-{under[-1] + 1}}}")
    end = r" \tabularnewline" if columns[-1].layout[0] == "p" else r" \\"  # \raggedright takes \\
    lines += [" & ".join(each.top.text for each in columns) + end, r"\midrule"]
    for n in rows:
        if any(each.cells[n] for each in columns if each.place >= table.keys or not table.span):
            lines.append(" & ".join(each.cells[n] for each in columns) + end)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])
