"""The last line of every job's log: what the job used."""

import json
import resource
import sys
import time
from typing import TextIO


def log_usage(log: TextIO, **cpu_seconds: float) -> None:
    """`cpu_seconds` names parts of the job. What remains of the process's time is its start-up."""
    cpu_seconds["start-up"] = time.process_time() - sum(cpu_seconds.values())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    seconds = {part: round(each, 3) for part, each in cpu_seconds.items()}
    print(json.dumps({"cpu_seconds": seconds, "megabytes": round(megabytes)}), file=log, flush=True)
