"""Measuring the CPU time of a pricing, without what a process does only once."""

import builtins
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

# A cold pricing is repeated if it took less than this. In a longer one, the package's tables are a
# small part of the time.
_WORTH_REPEATING = 0.25


class Stopwatch:
    """A stopwatch counts CPU time, except while a thread is importing or compiling.

    A pricing is cold if it is the first of its process, or if it imported, compiled or built a
    table that later ones will find ready. If the stopwatch `warms_up`, it repeats a cold pricing
    and reports the second time, so that a case's time does not depend on its place in a batch.

    For a method that `is_own`, a user's, the time of its child processes counts too.
    """

    def __init__(self, is_own: bool = False, warms_up: bool = True) -> None:
        self.seconds = 0.0  # of all the pricings so far
        self._is_own, self._warms_up = is_own, warms_up
        self._pauses, self._since = 1, 0.0
        self._is_first, self._compilations = True, 0
        self._lock = threading.Lock()
        self._import = builtins.__import__
        self._listener: Any = None
        self._caches: list[Any] = []

    def time(self, pricing: Callable[[], Outcome]) -> tuple[Outcome, float]:
        """Return what the pricing gives, and its seconds."""
        is_first, built = self._is_first, self._built()
        outcome, seconds = self._once(pricing)
        self._is_first = False
        if is_first or len(sys.modules) != built[0]:
            self._caches = _package_caches()
        if self._is_own:  # what a user's method sets up is unknown, and may take any time
            is_repeated = is_first
        else:
            is_cold = is_first or self._built() != built
            is_repeated = is_cold and seconds < _WORTH_REPEATING
        return outcome, self._once(pricing)[1] if is_repeated and self._warms_up else seconds

    def _once(self, pricing: Callable[[], Outcome]) -> tuple[Outcome, float]:
        before = self.seconds
        children = _children_seconds() if self._is_own else 0.0
        builtins.__import__ = self._paused_import
        self._listen()
        self._resume()
        try:
            outcome = pricing()
        finally:
            self._pause()
            builtins.__import__ = self._import
        if self._is_own:
            self.seconds += max(_children_seconds() - children, 0.0)
        return outcome, self.seconds - before

    def _built(self) -> tuple[int, int, int]:
        """Count the modules imported, the functions compiled and the tables built so far."""
        tables = sum(each.cache_info().misses for each in self._caches)
        return len(sys.modules), self._compilations, tables

    def _pause(self) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self.seconds += time.process_time() - self._since

    def _resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if self._pauses == 0:
                self._since = time.process_time()

    def _start_compiling(self, *_: object) -> None:
        self._compilations += 1
        self._start_loading()

    def _start_loading(self) -> None:
        self._pause()
        gc.disable()  # collecting during an import finds nothing, and is slow

    def _end_loading(self, *_: object) -> None:
        if self._pauses == 1:
            gc.freeze()
            gc.enable()
        self._resume()

    def _paused_import(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        if self._pauses or name in sys.modules:
            return self._import(name, *arguments, **keywords)
        self._start_loading()
        try:
            return self._import(name, *arguments, **keywords)
        finally:
            self._listen()
            self._end_loading()

    def _listen(self) -> None:
        """Ask numba to tell when it takes the lock under which it compiles or reads its cache."""
        if self._listener is None and (event := sys.modules.get("numba.core.event")):
            hooks = {"on_start": self._start_compiling, "on_end": self._end_loading}
            self._listener = type("Listener", (event.Listener,), hooks)()
            event.register("numba:compiler_lock", self._listener)


def _package_caches() -> list[Any]:
    """Return the package's functions that keep their results."""
    modules = [each for name, each in list(sys.modules.items()) if name.startswith("sparsebasket.")]
    values = (value for module in modules for value in vars(module).values())
    return list({each for each in values if type(each).__name__ == "_lru_cache_wrapper"})


def _children_seconds() -> float:
    """Return the CPU time of all the processes started from this one, ended or still running."""
    times = os.times()
    seconds = times.children_user + times.children_system
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return seconds  # none is running, which saves a search through every process
    except AttributeError:
        pass  # older Pythons have no waitid on macOS
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:4])  # its own, and that of its ended children
    return seconds
