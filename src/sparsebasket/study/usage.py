"""The last line of every job's log: what the job used."""

import json
import re
import resource
import sys
import time
from pathlib import Path


def log_usage(**cpu_seconds: float) -> None:
    """`cpu_seconds` names parts of the job. What remains of the process's time is its start-up."""
    cpu_seconds["start-up"] = time.process_time() - sum(cpu_seconds.values())
    seconds = {part: round(each, 3) for part, each in cpu_seconds.items()}
    print(json.dumps({"cpu_seconds": seconds, "megabytes": _peak_megabytes()}), flush=True)


def _peak_megabytes() -> int:
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return round(int(found[1]) * 1024 / 1e6)  # Linux's getrusage counts the parent's peak too
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
