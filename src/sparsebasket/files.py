"""Writing a file so that it appears whole or not at all, and reading one that may be missing."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def write_atomically(path: str | Path, content: str | bytes | Iterable[str]) -> None:
    """Write the content, or its parts, under a hidden name beside the path, and then rename it."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            for part in [content] if isinstance(content, str | bytes) else content:
                file.write(part.encode() if isinstance(part, str) else part)
        partial.replace(target)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


def content_of(path: str | Path) -> bytes:
    """Return a file's content, which is empty if the file cannot be read."""
    with suppress(OSError):
        return Path(path).read_bytes()
    return b""
