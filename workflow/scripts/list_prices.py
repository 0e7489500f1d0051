"""List every case of the paper once."""

from pathlib import Path

from sparsebasket.study.job import read_rows, run, write_rows
from sparsebasket.study.rows import all_prices


def main(output: str, *inputs: str) -> None:
    write_rows(output, all_prices({Path(path).stem: read_rows(path) for path in inputs}))


if __name__ == "__main__":
    run(main, "tables")
