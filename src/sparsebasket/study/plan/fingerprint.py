"""A fingerprint is a hash of the code behind a job. Snakemake itself does not follow imports."""

import hashlib
from functools import cache
from pathlib import Path

import sparsebasket
from sparsebasket.methods import registry
from sparsebasket.methods.declaration import Method
from sparsebasket.methods.user_file import UserFile
from sparsebasket.numerics.sources import digest, sources
from sparsebasket.study.named_problem import NamedProblem

_PACKAGE = Path(sparsebasket.__file__).parent
# The imports of these files are not followed. They import every method, though a job runs one.
_ENDS = (Path(registry.__file__), Path(sparsebasket.__file__))
# This file imports every built-in problem. Its imports count only for a problem's own fingerprint.
_PROBLEMS = _PACKAGE / "problems/__init__.py"


@cache
def fingerprint(*files: Path, ends: tuple[Path, ...] = (*_ENDS, _PROBLEMS)) -> str:
    """Return a hash of these files and of all that they import.

    A data file that the code names counts only within the package. One that a user's code names
    may well be its own log, so the config has to list those that are inputs.
    """
    found = sources(files, ends)
    return digest(
        each for each in found if each in files or each.suffix == ".py" or _PACKAGE in each.parents
    )


@cache
def method_fingerprint(method: Method, script: Path) -> str:
    """Return a hash of the pricing script, the method's code and the method's stated inputs."""
    inputs = method.inputs if isinstance(method, UserFile) else ()
    return "-".join([fingerprint(script, method.source), *map(_data_fingerprint, inputs)])


@cache
def problem_fingerprint(problem: NamedProblem) -> str:
    """Return a hash of the problem's code and of its stated inputs."""
    code = fingerprint(problem.source, ends=_ENDS)
    return "-".join([code, *map(_data_fingerprint, problem.inputs)])


def _data_fingerprint(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]
