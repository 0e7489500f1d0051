"""Fill numba's cache for one method."""

from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.script import run
from sparsebasket.study.jobs.stopwatch import warm_up


def main(watch: CodeWatch) -> None:
    (name,) = watch.fingerprints
    warm_up(BUILT_IN[name])


if __name__ == "__main__":
    run(main, "compiling")
