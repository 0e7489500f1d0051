"""Price the cases of one chunk."""

from typing import Any

from sparsebasket.study.jobs.cache import Cache
from sparsebasket.study.jobs.chunk_file import write_chunk
from sparsebasket.study.jobs.code_watch import CodeWatch
from sparsebasket.study.jobs.compute import Pricer
from sparsebasket.study.jobs.loading import Loader
from sparsebasket.study.jobs.run_chunk import ChunkRun, Completion
from sparsebasket.study.jobs.script import run


def main(
    chunk: str,
    cases: dict[str, dict[str, Any]],
    labels: list[str],
    references: list[str],
    is_shared: bool,
    user_files: dict[str, str],
    folder: str,
    waiting: str,
    asked_for: list[str],
    receipts: list[str],
    watch: CodeWatch,
) -> float:
    cache = Cache(folder, waiting, asked_for)
    completion = Completion(receipts, cases, references, watch.fingerprints)
    if is_forced := completion.has_happened():
        cache.discard(cases)  # now, so that a case that fails below is tried again
    completion.forget()
    pricer = Pricer(Loader(user_files), watch, is_shared)
    results = ChunkRun(pricer, cache, watch, is_forced).results(cases, labels, set(references))
    write_chunk(chunk, *results)
    completion.record()
    return pricer.seconds


if __name__ == "__main__":
    run(main, "pricing")
