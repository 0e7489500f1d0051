"""Judge the paper's tables and figures, and write the report."""

from pathlib import Path

from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import read_rows, run
from sparsebasket.study.published import Published
from sparsebasket.study.reproduction import reproduction, title
from sparsebasket.study.verdicts import judge


def main(page: str, failures: str, *inputs: str) -> None:
    published, experiments = Published(), {Path(path).stem: read_rows(path) for path in inputs}
    verdicts = {name: judge(name, rows, published) for name, rows in experiments.items()}
    write_atomically(page, reproduction(experiments, verdicts, published))
    messages = (
        f"{title(name)} does not reproduce: {verdict.evidence}. See {page}\n"
        for name, verdict in verdicts.items()
        if verdict.outcome == "FAILED"
    )
    write_atomically(failures, "".join(messages))


if __name__ == "__main__":
    run(main, "tables")
