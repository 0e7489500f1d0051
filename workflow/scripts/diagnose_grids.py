"""Compute the numbers behind Figure 1, 2 or 4a."""

from typing import Any

from sparsebasket.study.diagnostics import diagnose
from sparsebasket.study.job import run, write_rows
from sparsebasket.study.published import Published


def main(output: str, *, experiment: str, cases: list[dict[str, Any]], seed: int) -> None:
    write_rows(output, diagnose(experiment, cases, seed, Published()))


if __name__ == "__main__":
    run(main, "tables")
