"""Fill numba's cache for one method, and record the fingerprint of its code."""

from sparsebasket.files import write_atomically
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.script import run
from sparsebasket.study.jobs.stopwatch import warm_up


def main(record: str, watch: CodeWatch) -> None:
    ((name, fingerprint),) = watch.fingerprints.items()
    warm_up(BUILT_IN[name])
    write_atomically(record, f"{fingerprint}\n")


if __name__ == "__main__":
    run(main, "compiling")
