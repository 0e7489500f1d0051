"""Kernels are compiled by numba, and cached on disk where there is somewhere to write.

Two savings rest on private parts of numba: options that shorten a compilation, and a quicker
lookup in the cache. With a numba that lacks those parts, the kernels do without the savings.
"""

import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from sparsebasket.numerics.sources import digest, sources

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
with suppress(ImportError):
    from numba.core.cpu import CPUTargetOptions

    # Compiled code counts no references, so it may not make or return arrays. The rewrites only
    # fuse array expressions.
    _PRIVATE = {"no_cfunc_wrapper": True, "_nrt": False, "no_rewrites": True}
    _OPTIONS |= {key: value for key, value in _PRIVATE.items() if hasattr(CPUTargetOptions, key)}


def kernel(function: Function) -> Function:
    """Compile an entry point. It releases the GIL, so Python threads can share the work."""
    # numba notices an edit only to the kernel's own file, but names the cache file after this.
    function.__qualname__ += "_" + digest(sources([Path(inspect.getfile(function))]))
    with _compiling():
        try:
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):  # no folder for the cache can be written
            compiled = numba.njit(**_OPTIONS)(function)
        else:
            with suppress(ImportError, AttributeError):
                _quicken(compiled._cache)
    compiled.compile = _compiling()(compiled.compile)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Mark a kernel's helper. Unlike `njit`, this does not compile it anew for each constant."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _quicken(cache: Any) -> None:
    """Make a cache skip its first step, which imports the whole compiler though a hit needs none.

    That step is a third of a small case's process. The cache also comes to forgive a damaged file
    and a full disk, each of which costs only a compilation.
    """
    from numba.core.runtime import rtsys

    initialize, look_up, flush = rtsys.initialize, cache._load_overload, cache.flush

    def load(signature: Any, context: Any) -> Any:
        try:
            initialize(context)
            return look_up(signature, context)
        except Exception:
            with suppress(OSError):
                flush()
            return None

    cache.load_overload, cache.save_overload = load, _forgiving()(cache.save_overload)


@contextmanager
def _forgiving() -> Iterator[None]:
    with suppress(OSError):
        yield


@contextmanager
def _compiling() -> Iterator[None]:
    """Compile even under NUMBA_DISABLE_JIT, as the kernels' vectors have no meaning in Python.

    Collection pauses too. The compiler makes millions of objects, and it would take a fifth longer.
    """
    was_collecting, was_disabled = gc.isenabled(), numba.config.DISABLE_JIT
    gc.disable()
    numba.config.DISABLE_JIT = False
    try:
        yield
    finally:
        # Two threads may be here at once, and the one that came second must not undo the first.
        if was_disabled:
            numba.config.DISABLE_JIT = True
        if was_collecting:
            gc.enable()
