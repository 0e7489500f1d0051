"""How every script of the workflow gets its arguments, and logs what it used."""

import gc
import json
import os
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from sparsebasket.errors import SparseBasketError

# Tearing the libraries down takes a tenth of a small job's time, so a script skips it. A script
# that runs a user's code must not, or that code's files would lose what they have not flushed.
EXIT = SimpleNamespace(is_quick=True)


def run(main: Callable[..., float | None], part: str) -> None:
    """Call `main` with the keywords of the JSON objects on standard input.

    They come that way because a large sweep would not fit on a command line. `part` names the
    work in the log. It is all of `main`'s CPU time, unless `main` returns the seconds to count.
    """
    text, arguments, start = sys.stdin.read().strip(), dict[str, Any](), time.process_time()
    while text:
        found, end = json.JSONDecoder().raw_decode(text)
        arguments, text = arguments | found, text[end:].lstrip()
    try:
        counted = main(**arguments)
    except SparseBasketError as error:
        sys.exit(f"error: {error}")
    finally:
        gc.unfreeze()  # what the stopwatch has frozen may hold a file that is still to be closed
    own, times = time.process_time(), os.times()
    total = own + times.children_user + times.children_system
    work = own - start if counted is None else counted
    seconds = {part: round(work, 3), "start-up": round(max(total - work, 0), 3)}
    print(json.dumps({"cpu_seconds": seconds, "megabytes": _peak_megabytes()}), flush=True)
    if EXIT.is_quick:
        os._exit(0)


def _peak_megabytes() -> int:
    """Return the most memory that this process held, or that one of its ended children did."""
    unit = 1 if sys.platform == "darwin" else 1024
    own, children = (
        resource.getrusage(each).ru_maxrss * unit
        for each in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        own = int(found[1]) * 1024  # Linux's getrusage counts the parent's peak too
    return round(max(own, children) / 1e6)
