"""Compute the numbers behind Figure 1, 2 or 4a."""

import json
from pathlib import Path
from typing import Any

from sparsebasket.study.diagnostics import diagnose
from sparsebasket.study.job import logged, write_rows
from sparsebasket.study.published import Published


def main(job: Any) -> None:
    with logged(job.log[0], "tables"):
        published = Published(Path(job.input.published[0]).parent)
        cases = [json.loads(case) for case in job.params.cases]
        rows = diagnose(job.wildcards.experiment, cases, job.params.seed, published)
        write_rows(job.output[0], rows)


if __name__ == "__main__":
    main(globals()["snakemake"])
