"""Hashes of the code behind each job. Snakemake does not follow imports, but it compares these."""

from functools import cache
from pathlib import Path

import sparsebasket
from sparsebasket.methods import registry
from sparsebasket.numerics.sources import digest, sources

# These import every method, though a job runs one at most.
_ENDS = (Path(registry.__file__), Path(sparsebasket.__file__))


@cache
def fingerprint(*files: Path) -> str:
    """Of a job's script, its method's source if it has one, and all that they import."""
    return digest(sources(files, _ENDS))
