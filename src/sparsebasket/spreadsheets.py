"""Cells of CSV files that a spreadsheet shows as text, and does not run as formulas."""

import re
from typing import Any

# A text that only looks guarded counts too, so that `unguarded` can tell the two apart.
_FORMULA = re.compile(r"'*(\t|\s*[-=+@－＝＋＠])")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)


def guarded(cell: Any) -> Any:
    """Put an apostrophe before a text that would start a formula. Numbers stay as they are."""
    if not isinstance(cell, str):
        return cell
    # Python's writer does not quote a carriage return, which would then start a row.
    text = re.sub(r"\r\n?", "\n", cell)
    return f"'{text}" if _is_formula(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
