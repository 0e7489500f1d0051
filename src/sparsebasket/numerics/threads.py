"""Threads share work here, with results that do not depend on their number."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POOL_NAME = "sparsebasket"

_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


def thread_count() -> int:
    """Return NUMBA_NUM_THREADS, or else the cores that this process may use."""
    from numba import config

    return int(config.NUMBA_NUM_THREADS)


def in_parallel(
    function: Callable[[Item], Outcome], items: Sequence[Item], is_worth_it: bool = True
) -> list[Outcome]:
    """Return the outcomes in order. On Ctrl-C, the items that have not started are dropped."""
    # A thread of the pool that waited for the pool could wait for ever.
    is_in_the_pool = threading.current_thread().name.startswith(_POOL_NAME)
    if not is_worth_it or len(items) < 2 or is_in_the_pool or thread_count() < 2:
        return [function(item) for item in items]
    return list(_pool(thread_count(), os.getpid()).map(function, items))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread. Its threads would compete with ours, and change its last bits."""
    with _blas_lock:
        _blas_limits.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:  # the last to leave restores what the first found
            _blas_limits.pop().restore_original_limits()


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Return this process's own pool, since a forked process has lost its parent's threads."""
    return ThreadPoolExecutor(threads, _POOL_NAME)


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
