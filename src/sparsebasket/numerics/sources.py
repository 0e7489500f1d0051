"""This module finds the files that some code depends on, by reading its imports as text."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

# This is the folder that holds the package.
_ROOT = Path(__file__).parents[2]

# Imports are found by patterns, as parsing every file would add a third to a job's start-up.
_FROM = re.compile(r"^[ \t]*from[ \t]+([\w.]+)[ \t]+import[ \t]+(\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^[ \t]*import[ \t]+(.*)", re.MULTILINE)
_DATA_FILE = re.compile(r"""["']([\w-]+\.[a-z]\w*)["']""")


def sources(files: Iterable[Path], ends: Collection[Path] = ()) -> set[Path]:
    """Return these files, and what they import from the package or from their own folder.

    A data file counts if a module beside it names it. The imports of `ends` are not followed.
    """
    found: set[Path] = set()
    for start in files:
        is_ours = start.is_relative_to(_ROOT / "sparsebasket")
        waiting, folder = [start], None if is_ours else start.parent
        while waiting:
            if (file := waiting.pop()) not in found:
                found.add(file)
                if file.suffix == ".py" and file not in ends:
                    waiting += _named_in(file, folder)
    return found


def digest(files: Iterable[Path]) -> str:
    """Return a hash of the files' contents alone, so that it survives a move."""
    digests = sorted(hashlib.sha256(_content(file)).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _content(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _named_in(file: Path, folder: Path | None) -> list[Path]:
    text = _content(file).decode(errors="replace")
    paths = [file.with_name(name) for name in _DATA_FILE.findall(text)]
    for module in _modules(text):
        name = module.lstrip(".")
        if dots := len(module) - len(name):
            root: Path | None = file.parents[dots - 1]
        else:
            root = _ROOT if name.partition(".")[0] == "sparsebasket" else folder
        if root:
            stem = root.joinpath(*name.split("."))
            paths += [stem.with_suffix(".py"), stem / "__init__.py"]
    return [path for path in paths if path.is_file()]


def _modules(text: str) -> Iterator[str]:
    """Yield the modules that the imports may mean. A name taken from a package can be one too."""
    for module, names in _FROM.findall(text):
        yield module
        for name in re.findall(r"\b[a-z_]\w*", names):
            yield module + name if module.endswith(".") else f"{module}.{name}"
    for names in _IMPORT.findall(text):
        yield from re.findall(r"[A-Za-z_][\w.]*", names)
