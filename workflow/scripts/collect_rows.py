"""Join an experiment's prices with their references."""

from typing import Any

from sparsebasket.study.present.published import Published
from sparsebasket.study.present.row_file import write_rows
from sparsebasket.study.present.rows import collect
from sparsebasket.study.run.script import run


def main(
    cases: list[str],
    published: list[str],
    rows: str,
    entries: list[dict[str, Any]],
    references: list[str],
    is_timed: bool,
) -> None:
    table = collect(entries, cases, references, Published.among(published))
    write_rows(rows, table if is_timed else table.drop(columns="seconds"))


if __name__ == "__main__":
    run(main, "tables")
