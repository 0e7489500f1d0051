"""List every case of the paper once."""

from pathlib import Path

from sparsebasket.study.compare.row_file import read_rows, write_rows
from sparsebasket.study.compare.summaries import all_prices
from sparsebasket.study.jobs.script import run


def main(rows: list[str], prices: str) -> None:
    write_rows(prices, all_prices({Path(path).stem: read_rows(path) for path in rows}))


if __name__ == "__main__":
    run(main, "tables")
