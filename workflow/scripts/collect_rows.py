"""Join an experiment's prices with their references."""

from typing import Any

from sparsebasket.study.job import run, write_rows
from sparsebasket.study.published import Published
from sparsebasket.study.rows import collect


def main(output: str, *, entries: list[dict[str, Any]], references: list[str]) -> None:
    write_rows(output, collect(entries, references, Published()))


if __name__ == "__main__":
    run(main, "tables")
