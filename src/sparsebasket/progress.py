"""A bar on standard error shows how far a long task has come."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sparsebasket.model.valuation import Progress, no_progress


@contextmanager
def progress_bar(task: str = "pricing") -> Iterator[Progress]:
    """Show the bar after a second, in a terminal or a notebook. A log gets none."""
    if not (sys.stderr and sys.stderr.isatty()) and "ipykernel" not in sys.modules:
        yield no_progress
        return
    from tqdm import tqdm

    layout = task + " {percentage:3.0f}%|{bar}| {elapsed}, up to {remaining} left"
    with tqdm(total=1.0, bar_format=layout, delay=1, leave=False, smoothing=0, miniters=0) as bar:

        def advance(fraction: float) -> None:
            bar.update(min(fraction, 1.0) - bar.n)

        yield advance
