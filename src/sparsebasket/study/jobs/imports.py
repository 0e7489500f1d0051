"""What a user's file loads, or may load later, found without running any more of its code.

Loading the file has shown what its top level imports, in whatever way. An import within a function
has not run yet, so it is read from the syntax tree, and looked up as Python would look it up.
"""

import ast
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from sparsebasket.inputs.installed import is_installed
from sparsebasket.inputs.python_file import PythonFile, running


class Imports(NamedTuple):
    files: set[Path]  # the user's own
    ours: set[str]  # the dotted names that they take from this package
    missing: set[str]  # the packages that they name, and that are not installed


def imports_of(file: PythonFile) -> Imports:
    found = Imports(file.loaded | set(file.inputs), set(), set())
    waiting = list(found.files)
    with running(file):
        while waiting:
            source = waiting.pop()
            for name in _imported_names(source):
                new = set(_look_up(name, source, found)) - found.files
                found.files.update(new)
                waiting += new
    return found


def _imported_names(source: Path) -> Iterator[str]:
    """Yield the dotted name of all that a file imports. A relative name starts with its dots."""
    if source.suffix != ".py":
        return
    try:
        tree = ast.parse(source.read_bytes())
    except (SyntaxError, ValueError):  # the job that imports it will show the error
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (each.name for each in names)
            case ast.ImportFrom(module, names, level):
                start = "." * level + (f"{module}." if module else "")
                yield from (start + each.name for each in names)
            case ast.Call(function, [ast.Constant(str(name)), *_]):
                if ast.unparse(function).endswith(("import_module", "__import__")):
                    yield name


def _look_up(name: str, source: Path, found: Imports) -> Iterator[Path]:
    """Yield the user's files that importing a name would run, and note any other outcome."""
    parts = name.lstrip(".").split(".")
    if dots := len(name) - len(name.lstrip(".")):
        yield from _submodules(list(source.parents[dots - 1 : dots]), parts)
        return
    if parts[0] == "sparsebasket":
        found.ours.add(name)
        return
    with suppress(ValueError):  # a module that has no spec, such as __main__
        if (spec := find_spec(parts[0])) is None:
            found.missing.add(parts[0])
            return
        folders = [each for each in spec.submodule_search_locations or () if not is_installed(each)]
        if spec.has_location and spec.origin and not is_installed(spec.origin):
            yield from filter(Path.is_file, [Path(spec.origin).resolve()])
        yield from _submodules(list(map(Path, folders)), parts[1:])


def _submodules(folders: list[Path], parts: list[str]) -> Iterator[Path]:
    for part in parts:
        endings = ("/__init__.py", ".py", *EXTENSION_SUFFIXES)
        files = (folder / f"{part}{ending}" for folder in folders for ending in endings)
        yield from (each.resolve() for each in files if each.is_file())
        folders = [folder / part for folder in folders]
