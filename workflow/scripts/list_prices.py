"""List every case of the paper once."""

from pathlib import Path
from typing import Any

from sparsebasket.study.job import logged, read_rows, write_rows
from sparsebasket.study.rows import all_prices


def main(job: Any) -> None:
    with logged(job.log[0], "tables"):
        experiments = {Path(path).stem: read_rows(path) for path in job.input}
        write_rows(job.output[0], all_prices(experiments))


if __name__ == "__main__":
    main(globals()["snakemake"])
