"""This module reads the text of a file, however the file was saved."""

import codecs
import sys
from pathlib import Path

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0x1A: None, 0xA0: " ", 0x202F: " ", 0x2009: " "}


def read_text(path: Path | None, field: str, most_bytes: int = limits.FILE_BYTES) -> str:
    """Read a file, or standard input for None, with plain spaces and newlines."""
    try:
        if path is None:
            data = sys.stdin.buffer.read(most_bytes + 1)
        else:
            with path.open("rb") as file:
                data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(field, f"cannot be read: {reason}") from None
    if len(data) > most_bytes:
        raise InputError(field, f"is larger than the limit of {most_bytes:,} bytes")
    text = _decode(data, field)
    del data  # a book's file can be large
    return text.translate(_INVISIBLE).replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, field: str) -> str:
    marked = [encoding for marks, encoding in _MARKS if data.startswith(marks)]
    if not marked and data.count(0) > len(data) / 4:
        marked = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # A wrong guess at the code page can garble names and comments, but never a number.
    for encoding in marked or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(field, "is not a text file; save a spreadsheet as CSV, and an option as YAML")
