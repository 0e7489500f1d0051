"""Sparing Python's collector the objects that live as long as their process."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def long_lived() -> Iterator[None]:
    """Collect no garbage within the block, and never search what exists at its end.

    Imports and planning make millions of objects and free few. Searching them again and again
    took a fifth of that time.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
