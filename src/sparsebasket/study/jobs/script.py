"""How every script of the workflow gets its arguments, checks its code, and logs what it used."""

import base64
import gc
import inspect
import json
import os
import re
import resource
import sys
import time
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sparsebasket.errors import SparseBasketError
from sparsebasket.inputs.python_file import has_run_users_code
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.garbage import long_lived

# Snakemake prints a failed job's command, which with longer arguments would bury the error.
_LONGEST_PLAIN = 2000


def packed_json(arguments: Mapping[str, Any]) -> str:
    """Return some of a script's arguments as JSON, which is compressed if it is long."""
    text = json.dumps(arguments, default=str)
    if len(text) <= _LONGEST_PLAIN:
        return text
    return json.dumps(base64.b64encode(zlib.compress(text.encode())).decode())


def run(main: Callable[..., float | None], part: str) -> None:
    """Call `main` with the `packed_json` arguments on standard input. A command line is too short.

    The arguments `code` and `sources` become a `CodeWatch`, which `main` gets if it has the
    parameter `watch`. `part` names the work in the log. It is all of `main`'s CPU time, unless
    `main` returns the seconds to count.
    """
    with long_lived():
        arguments, start = _unpacked(sys.stdin.read().strip()), time.process_time()
    try:
        watch = CodeWatch(arguments.pop("code"), arguments.pop("sources"))
        if "watch" in inspect.signature(main).parameters:
            arguments["watch"] = watch
        counted = main(**arguments)
        watch.check()
    except SparseBasketError as error:
        sys.exit(f"error: {error}")
    finally:
        gc.unfreeze()  # a frozen object may hold a user's file that is still to be closed
    own, times = time.process_time(), os.times()
    total = own + times.children_user + times.children_system
    work = own - start if counted is None else counted
    seconds = {part: round(work, 3), "start-up": round(max(total - work, 0), 3)}
    print(json.dumps({"cpu_seconds": seconds, "megabytes": _peak_megabytes()}), flush=True)
    # Tearing the libraries down takes a tenth of a small job's time. A user's code needs it, or
    # its files would lose what they have not flushed.
    if not has_run_users_code():
        os._exit(0)


def _unpacked(text: str) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    while text:
        found, end = json.JSONDecoder().raw_decode(text)
        if isinstance(found, str):
            found = json.loads(zlib.decompress(base64.b64decode(found)))
        arguments, text = arguments | found, text[end:].lstrip()
    return arguments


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
