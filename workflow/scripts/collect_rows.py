"""Join an experiment's prices with their references."""

from collections.abc import Sequence
from typing import Any

from sparsebasket.files import write_atomically
from sparsebasket.study.compare.columns import PRICE_SECONDS, TIMED_ON
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.rows import as_csv, collect, with_stable_digits
from sparsebasket.study.jobs.chunk_file import flag_other_code, read_chunks, with_second_opinions
from sparsebasket.study.jobs.result_file import read_result
from sparsebasket.study.jobs.script import run


def main(
    published: list[str],
    rows: str,
    entries: list[dict[str, Any]],
    references: list[str | float],
    refused: list[dict[str, Any]],
    unstable: list[str] | None,
    by_published_number: bool,
    fingerprints: dict[str, str],
    chunks: Sequence[str] = (),
    result_files: Sequence[str] = (),
) -> None:
    """Rows that feed committed files lose their times, and `unstable` cases' last digits."""
    results = with_second_opinions(*read_chunks(chunks))
    flag_other_code(results, fingerprints)
    if result_files:
        names = dict.fromkeys(name for entry in entries for name in entry["cases"].values())
        results = dict(zip(names, map(read_result, result_files), strict=True))
    results |= {name: with_stable_digits(results[name]) for name in unstable or ()}
    numbers = Published.among(published)
    table = collect(entries, results, references, numbers)
    if by_published_number:
        table = numbers.problems.beside(table, [results[row["case"]]["market"] for row in table])
    if unstable is not None:
        timed = ("seconds", PRICE_SECONDS, TIMED_ON)
        table = [{key: row[key] for key in row if key not in timed} for row in table]
    write_atomically(rows, as_csv([*table, *refused]))


if __name__ == "__main__":
    run(main, "tables")
