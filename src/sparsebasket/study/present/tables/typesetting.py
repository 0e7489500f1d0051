"""Text and numbers as LaTeX, with the width that each takes."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from sparsebasket.study.present.tables.formats import Cell, Symbol, Text

_SPECIAL = {each: "\\" + each for each in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # at the start of a row, this and a star would read as options of \\
    "]": "{]}",
    "*": "{*}",
    "†": r"\dag{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "≠": r"$\ne$",
    "∞": r"$\infty$",
    "−": "$-$",
    "√": r"$\surd$",
}
# What pdflatex sets by itself, in its default font encoding.
_PLAIN = re.compile(r"[ -~–—‘’“”…€£°±×·²³½§ßøØæÆœŒłŁ]")
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENT_COMMANDS = dict(zip(_ACCENTS, "`'^~=u.\"rHvc", strict=True))
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"

_NUMBER = re.compile(r"(\(?)(-?)(\d+)((?:\.\d*)?)(?:e\+?(-?)0*(\d+))?(\)?)(†?)")
# In ems of Computer Modern.
_WIDTHS = dict.fromkeys(".,:;'![]il", 0.28) | dict.fromkeys(" -fj", 0.34)
_WIDTHS |= dict.fromkeys("()rst", 0.4) | dict.fromkeys("0123456789acegoz", 0.5)
_WIDTHS |= dict.fromkeys("bdhknpquvxy", 0.56) | dict.fromkeys("MW—…€", 1.05)
_OTHER_WIDTH = 0.84
_HEADING_LETTERS = 10


class Typeset(NamedTuple):
    text: str
    ems: float
    is_number: bool = False


def escaped(text: str) -> str:
    """Return LaTeX that prints the text as typed, with a code point where a glyph is lacking."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def heading(cell: Cell, wraps: bool = True) -> Typeset:
    if isinstance(cell, Symbol):
        letters = re.sub(r"\\mathrm|[$_^{}]", "", cell.latex)
        return Typeset(cell.latex, _ems(re.sub(r"\\[a-zA-Z]+", "x", letters)))
    if _as_number(cell):
        return aligned([cell])[0]
    words = cell if isinstance(cell, Text) else cell.replace("_", " ")
    lines = textwrap.wrap(words, _HEADING_LETTERS, break_long_words=False)
    if not wraps or len(lines) < 2:
        return Typeset(escaped(" ".join(lines)), _ems(cell))
    stack = r"\\".join(map(escaped, lines))
    return Typeset(
        rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{stack}\end{{tabular}}", max(map(_ems, lines))
    )


def aligned(cells: Sequence[str]) -> list[Typeset]:
    """Typeset a column. Numbers of one form get one width, so that their points line up."""
    found = list(map(_as_number, cells))
    forms: dict[tuple[bool, bool], list[int]] = {}
    for each in filter(None, found):
        lengths = [len(part or "") for part in each.groups()]
        forms[_form(each)] = list(map(max, forms.get(_form(each), lengths), lengths))
    return [
        _number(each, forms[_form(each)]) if each else Typeset(escaped(cell), _ems(cell))
        for cell, each in zip(cells, found, strict=True)
    ]


def _as_number(cell: str) -> re.Match[str] | None:
    return None if isinstance(cell, Text) else _NUMBER.fullmatch(cell)


def _form(number: re.Match[str]) -> tuple[bool, bool]:
    return bool(number[1]), bool(number[6])


def _number(number: re.Match[str], longest: list[int]) -> Typeset:
    opening, sign, whole, fraction, minus, power, closing, mark = (x or "" for x in number.groups())
    _, signs, wholes, fractions, minuses, powers, _, _ = longest
    before = "-" * (signs - len(sign)) + "0" * (wholes - len(whole))
    after = ("." + "0" * fractions)[len(fraction) : fractions]
    ems = 0.78 * (signs + len(opening)) + 0.5 * (wholes + fractions) - 0.22 * bool(fractions)
    text = whole + fraction
    if power:
        is_bare = text == "1" and not fractions
        text = "" if is_bare else text + _phantom(after) + r"{\times}"
        padding = "-" * (minuses - len(minus)) + "0" * (powers - len(power))
        text, after = f"{text}10^{{{minus}{power}{_phantom(padding)}}}", ""
        ems += 1.83 + 0.63 * minuses + 0.41 * powers
    text = f"${_phantom(before)}{opening}{'{-}' * len(sign)}{text}{closing}{_phantom(after)}$"
    return Typeset(text + r"\rlap{$^\dagger$}" * len(mark), ems, True)


def _phantom(text: str) -> str:
    return rf"\phantom{{{text}}}" if text else ""


def _character(letter: str) -> str:
    if letter in _SPECIAL or _PLAIN.fullmatch(letter):
        return _SPECIAL.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENT_COMMANDS:
        return f"\\{_ACCENT_COMMANDS[marks[0]]}{{{base}}}"
    greek = _GREEK.fullmatch(unicodedata.name(letter, ""))
    if greek and (letter in _GREEK_CAPITALS or ("α" <= letter <= "ω" and letter != "ο")):
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if letter.isupper() else name}$"
    return f"{{[}}U+{ord(letter):04X}{{]}}"


def _ems(text: str) -> float:
    shown = (each if "U+" not in _character(each) else "[U+0000]" for each in text)
    return sum(_WIDTHS.get(letter, _OTHER_WIDTH) for letter in "".join(shown))
