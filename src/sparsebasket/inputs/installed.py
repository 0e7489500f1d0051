"""Telling a user's own files from those of Python and of the installed packages."""

import sys
import sysconfig
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_SYSTEM_LIBRARIES = [
    Path(prefix, folder).resolve()
    for prefix in (sys.prefix, sys.base_prefix, "/", "/usr")
    for folder in ("lib", "lib64")
]


@cache
def is_installed(file: str) -> bool:
    """Tell whether a file or folder belongs to Python, to sparsebasket or to another package.

    A package that is installed as editable does not count, since its user means to edit it.
    """
    path = Path(file).resolve()
    if path.is_relative_to(_STANDARD_LIBRARY) or path.is_relative_to(_PACKAGE):
        return True
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return True
    if ".so" in path.suffixes and any(map(path.is_relative_to, _SYSTEM_LIBRARIES)):
        return True
    return any(
        folder / path.relative_to(folder).parts[0] in _recorded(folder) for folder in path.parents
    )


@cache
def _recorded(folder: Path) -> set[Path]:
    """Return what pip has installed into a folder, as `pip install --target` does."""
    if str(folder) not in sys.path:
        return set()
    lines = (
        line
        for record in folder.glob("*.dist-info/RECORD")
        for line in record.read_text(encoding="utf-8").splitlines()
    )
    return {folder / line.partition(",")[0].partition("/")[0] for line in lines}
