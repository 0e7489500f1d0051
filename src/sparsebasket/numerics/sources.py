"""The files of this package that some of its code depends on. The compile cache is keyed on them.

Imports are found by patterns, as parsing every file would add a third to a job's start-up. That
suits only the package's own style, and a test holds the patterns to what Python's parser finds.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_IMPORT = re.compile(r"^ *from sparsebasket([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DATA_FILE = re.compile(r'"([\w-]+\.(?:csv|txt|mplstyle))"')


def sources(files: Iterable[Path], skipped: Collection[Path] = ()) -> list[Path]:
    """Return these files and what they import from the package, in a fixed order.

    A data file counts if a module beside it names it. An import of a `skipped` file does not count.
    """
    found = dict.fromkeys(files)
    waiting = list(found)
    while waiting:
        for file in _named_in(waiting.pop()):
            if file not in found and file not in skipped:
                found[file] = None
                waiting.append(file)
    return list(found)


def digest(files: Iterable[Path]) -> str:
    """Return a hash of the files' contents in this order. It survives a move of their folder."""
    whole = hashlib.sha256()
    for file in files:
        with file.open("rb") as content:
            whole.update(hashlib.file_digest(content, "sha256").digest())
    return whole.hexdigest()[:16]


@cache
def _named_in(file: Path) -> list[Path]:
    if file.suffix != ".py":
        return []
    text = file.read_text(encoding="utf-8")
    paths = [file.with_name(name) for name in _DATA_FILE.findall(text)]
    for module in _modules(text):
        stem = PACKAGE.joinpath(*module.split("."))
        paths += [stem.with_name(f"{stem.name}.py"), stem / "__init__.py"]
    return [path for path in paths if path.is_file()]


def _modules(text: str) -> Iterator[str]:
    """Yield the modules that the imports may mean. A name taken from a package can be one too."""
    for module, names in _IMPORT.findall(text):
        yield module
        for name in re.findall(r"\b[a-z_]\w*", names):
            yield f"{module}.{name}"
