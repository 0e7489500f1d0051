"""The CPU time of a pricing, less the imports and the compilation that happen within it."""

import builtins
import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Stopwatch:
    """Counts while `running`, but for the time that any thread is importing or compiling."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._pauses, self._since = 1, 0.0
        self._lock = threading.Lock()
        self._import = builtins.__import__
        self._listener: Any = None

    @contextmanager
    def running(self) -> Iterator[None]:
        builtins.__import__ = self._paused_import
        self._listen()
        self._resume()
        try:
            yield
        finally:
            self._pause()
            builtins.__import__ = self._import

    def _pause(self, *_: object) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self.seconds += time.process_time() - self._since
                gc.disable()  # collecting during an import finds nothing, and is slow

    def _resume(self, *_: object) -> None:
        with self._lock:
            self._pauses -= 1
            if self._pauses == 0:
                gc.freeze()
                gc.enable()
                self._since = time.process_time()

    def _paused_import(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        if self._pauses or name in sys.modules:
            return self._import(name, *arguments, **keywords)
        self._pause()
        try:
            return self._import(name, *arguments, **keywords)
        finally:
            self._listen()
            self._resume()

    def _listen(self) -> None:
        """numba holds one lock while it compiles, and while it reads its cache."""
        if self._listener is None and (event := sys.modules.get("numba.core.event")):
            hooks = {"on_start": self._pause, "on_end": self._resume}
            self._listener = type("Listener", (event.Listener,), hooks)()
            event.register("numba:compiler_lock", self._listener)
