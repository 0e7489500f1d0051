"""Compilation with numba, cached on disk where there is somewhere to write."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# numba notices an edit only to a kernel's own file. These also end up in the machine code.
_INLINED = [Path(__file__).with_name(name) for name in ("jit.py", "lanes.py", "payoffs.py")]
_INLINED_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _INLINED)).hexdigest()[:8]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point. It releases the GIL, so Python threads can share the work."""
    function.__qualname__ += f"_{_INLINED_DIGEST}"  # the cache file is named after it
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a kernel's helper. It counts no references, so it may not make or return arrays."""
    compiler = numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, compiler(function))


def thread_count() -> int:
    """NUMBA_NUM_THREADS, or else the cores that this process may use."""
    return int(numba.config.NUMBA_NUM_THREADS)
