"""Judge the paper's tables and figures, and write the report."""

from pathlib import Path
from typing import Any

from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import logged, read_rows
from sparsebasket.study.published import Published
from sparsebasket.study.reproduction import reproduction, title
from sparsebasket.study.verdicts import judge


def main(job: Any) -> None:
    with logged(job.log[0], "tables"):
        published = Published(Path(job.input.published[0]).parent)
        experiments = {Path(path).stem: read_rows(path) for path in job.input.rows}
        verdicts = {name: judge(name, rows, published) for name, rows in experiments.items()}
        write_atomically(job.output.page, reproduction(experiments, verdicts, published))
        failures = (
            f"{title(name)} does not reproduce: {verdict.evidence}. See {job.output.page}\n"
            for name, verdict in verdicts.items()
            if verdict.outcome == "FAILED"
        )
        write_atomically(job.output.failures, "".join(failures))


if __name__ == "__main__":
    main(globals()["snakemake"])
