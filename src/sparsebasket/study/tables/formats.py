"""One table as Markdown, CSV or LaTeX."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple


class Symbol(NamedTuple):
    """Mathematics in a heading. Plain text is escaped, and this is not."""

    plain: str
    latex: str


Cell = str | Symbol


class Table(NamedTuple):
    header: Sequence[Cell]
    rows: Sequence[Sequence[str]]
    # For LaTeX, a heading over some columns: its text, the first of them and their number.
    span: tuple[Symbol, int, int] | None = None


_LATEX = {each: "\\" + each for each in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row it would read as an option of \\
    "]": "{]}",
}


def markdown(table: Table, caption: str = "") -> str:
    def text(cell: Cell) -> str:
        if isinstance(cell, Symbol):
            return cell.plain
        return re.sub(r"[\\`*<>|$&~]|\](?=[(\[])|\b_|_\b", r"\\\g<0>", cell)

    lines = [[text(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    # Numbers line up on the right, and words on the left.
    is_text = [any(row[j][:1].isalpha() for row in table.rows) for j in range(len(widths))]
    pads = [str.ljust if each else str.rjust for each in is_text]
    lines.insert(1, [pad(":", width, "-") for pad, width in zip(pads, widths, strict=True)])
    padded = ([pad(c, w) for pad, c, w in zip(pads, line, widths, strict=True)] for line in lines)
    grid = "".join(f"| {' | '.join(line)} |\n" for line in padded)
    return f"{text(caption)}\n\n{grid}" if caption else grid


def comma_separated(table: Table) -> str:
    out = io.StringIO()
    header = [cell.plain if isinstance(cell, Symbol) else cell for cell in table.header]
    csv.writer(out, lineterminator="\n").writerows([header, *table.rows])
    return out.getvalue()


def latex(table: Table, caption: str) -> str:
    def text(cell: Cell) -> str:
        return cell.latex if isinstance(cell, Symbol) else cell.translate(str.maketrans(_LATEX))

    def line(cells: Sequence[Cell]) -> str:
        return " & ".join(map(text, cells)) + r" \\"

    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{text(caption)}}}",
        rf"\begin{{tabular}}{{{'r' * len(table.header)}}}",
        r"\toprule",
    ]
    if table.span:
        heading, first, count = table.span
        lines.append("& " * first + rf"\multicolumn{{{count}}}{{c}}{{{heading.latex}}} \\")
        lines.append(rf"\cmidrule(lr){{{first + 1}-{first + count}}}")
    lines += [line(table.header), r"\midrule", *map(line, table.rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])
