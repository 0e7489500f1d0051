"""Compilation with numba, cached on disk where there is somewhere to write."""

import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from sparsebasket.numerics.sources import digest, sources

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code counts no references, so it may not make or return arrays.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_OPTIONS["no_rewrites"] = True  # these only fuse array expressions


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, less its first step: importing the whole compiler, which a hit never uses.

    That step is a third of a small case's process. The lookup also forgives a damaged file.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk or a quota costs only the next compilation
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile an entry point. It releases the GIL, so Python threads can share the work."""
    # numba notices an edit only to the kernel's own file, but names the cache file after this.
    function.__qualname__ += "_" + digest(sources([Path(inspect.getfile(function))]))
    compiled = numba.njit(**_OPTIONS)(function)
    compiled.compile = _without_collection()(compiled.compile)
    with suppress(RuntimeError, OSError):  # no folder for the cache can be written
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Mark a kernel's helper. Unlike `njit`, this does not compile it anew for each constant."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and collecting them takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
