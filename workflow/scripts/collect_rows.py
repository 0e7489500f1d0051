"""Join an experiment's prices with their references."""

from typing import Any

from sparsebasket.study.present.published import Published
from sparsebasket.study.present.row_file import write_rows
from sparsebasket.study.present.rows import collect, with_stable_digits
from sparsebasket.study.run.result_file import read_result
from sparsebasket.study.run.script import run


def main(
    cases: list[str],
    published: list[str],
    rows: str,
    entries: list[dict[str, Any]],
    references: list[str],
    unstable: list[int] | None,
) -> None:
    """For rows that feed committed files, `unstable` lists the cases to round. Times go too."""
    results = [read_result(file) for file in cases]
    for place in unstable or ():
        results[place] = with_stable_digits(results[place])
    table = collect(entries, results, references, Published.among(published))
    write_rows(rows, table if unstable is None else table.drop(columns="seconds"))


if __name__ == "__main__":
    run(main, "tables")
