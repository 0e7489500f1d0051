"""Compute the numbers behind Figure 1, 2 or 4a."""

from typing import Any

from sparsebasket.study.compare.diagnostics import diagnose
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.row_file import write_rows
from sparsebasket.study.jobs.script import run


def main(
    published: list[str], rows: str, experiment: str, cases: list[dict[str, Any]], seed: int
) -> None:
    write_rows(rows, diagnose(experiment, cases, seed, Published.among(published)))


if __name__ == "__main__":
    run(main, "tables")
