"""What the workflow's scripts share."""

import json
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from sparsebasket.errors import SparseBasketError
from sparsebasket.study.files import write_atomically
from sparsebasket.study.usage import log_usage


def run(main: Callable[..., None], part: str) -> None:
    """Call a script with its paths from the command line, and its settings from standard input.

    `part` names its work in the log. An expected failure is a message, with no traceback.
    """
    start = time.process_time()
    try:
        main(*sys.argv[1:], **json.load(sys.stdin))
    except SparseBasketError as error:
        sys.exit(f"error: {error}")
    log_usage(**{part: time.process_time() - start})


def read_rows(path: str | Path) -> pd.DataFrame:
    """Whole numbers stay whole beside empty cells, and the others keep every bit."""
    rows = pd.read_csv(path, dtype=object, keep_default_na=False, na_values=[""])
    for name in rows:
        # Python's own parser, because pandas's can be off in the last bit.
        for kind in (int, float):
            with suppress(ValueError, OverflowError):
                rows[name] = rows[name].astype(kind)
                break
    counts = ("level", "quadrature_level", "points", "seed", "nodes", "quadrature_points", "work")
    return rows.astype({name: "Int64" for name in counts if name in rows})


def write_rows(path: str | Path, rows: pd.DataFrame) -> None:
    write_atomically(path, rows.to_csv(index=False, lineterminator="\n"))
