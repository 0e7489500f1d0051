"""Hashes of the code behind each job. Snakemake does not follow imports, but it compares these."""

import hashlib
from functools import cache
from pathlib import Path

from sparsebasket.study.case import ONE_ASSET

_PACKAGE = Path(__file__).parents[1]

# What turns a case into a number, whatever the method. File readers and messages are left out.
_EVERY_METHOD = (
    "bounds.py",
    "methods.py",
    "option.py",
    "payoffs.py",
    "pricing.py",
    "inputs/correlation.py",
    "inputs/method.py",
    "inputs/option.py",
    "study/compute.py",
)
_COMPILED = (*_EVERY_METHOD, "jit.py", "lanes.py")
_ALGORITHM_1 = (*_COMPILED, "yang_li/*.py", "quadrature/*.*")

_SOURCES = {
    "yang-li": _ALGORITHM_1,
    "aligned": (*_COMPILED, "aligned/*.py"),
    "full-grid": (*_COMPILED, "aligned/*.py"),
    ONE_ASSET: (*_EVERY_METHOD, "reference.py"),
    "diagnostics": (*_ALGORITHM_1, "reference.py", "study/diagnostics.py"),
    "rows": ("study/rows.py", "study/published.py", "study/result_file.py"),
    "tables": ("study/tables/*.py", "study/rows.py", "study/catalogue.py"),
    "figures": (
        "study/figures/*.py",
        "study/figures/*.mplstyle",
        "study/rows.py",
        "study/catalogue.py",
    ),
    "report": (
        "study/reproduction.py",
        "study/verdicts.py",
        "study/catalogue.py",
        "study/tables/*.py",
    ),
}


@cache
def fingerprint(job: str) -> str:
    """`job` is a method's name, or a later stage's."""
    paths = sorted(path for pattern in _SOURCES[job] for path in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]
