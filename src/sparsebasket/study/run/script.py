"""How every script of the workflow gets its arguments, and logs what it used."""

import json
import os
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from sparsebasket.errors import SparseBasketError


def run(main: Callable[..., float | None], part: str) -> NoReturn:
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
    total = time.process_time()
    work = total - start if counted is None else counted
    seconds = {part: round(work, 3), "start-up": round(total - work, 3)}
    print(json.dumps({"cpu_seconds": seconds, "megabytes": _peak_megabytes()}), flush=True)
    os._exit(0)  # tearing the libraries down takes a tenth of a small job's time


def _peak_megabytes() -> int:
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return round(int(found[1]) * 1024 / 1e6)  # Linux's getrusage counts the parent's peak too
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
