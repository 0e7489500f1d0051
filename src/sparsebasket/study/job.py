"""What the workflow's scripts share."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from sparsebasket.errors import SparseBasketError
from sparsebasket.study.files import write_atomically
from sparsebasket.study.usage import log_usage


@contextmanager
def logged(path: str, part: str) -> Iterator[None]:
    """Log the job's use of the machine; show an expected failure as a message alone."""
    start = time.process_time()
    with Path(path).open("w", encoding="utf-8") as log:
        try:
            yield
        except SparseBasketError as error:
            print(f"error: {error}", file=log)
            sys.exit(f"error: {error}")
        log_usage(log, **{part: time.process_time() - start})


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
