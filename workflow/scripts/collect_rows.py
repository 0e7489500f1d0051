"""Join an experiment's prices with their references."""

from pathlib import Path
from typing import Any

from sparsebasket.study.job import logged, write_rows
from sparsebasket.study.published import Published
from sparsebasket.study.rows import collect


def main(job: Any) -> None:
    with logged(job.log[0], "tables"):
        published = Published(Path(job.input.published[0]).parent)
        write_rows(job.output[0], collect(job.params.entries, job.params.references, published))


if __name__ == "__main__":
    main(globals()["snakemake"])
