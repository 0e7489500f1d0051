"""Judge the paper's tables and figures, and write the report."""

from pathlib import Path

from sparsebasket.files import write_atomically
from sparsebasket.study.compare.published import Published
from sparsebasket.study.compare.row_file import read_rows
from sparsebasket.study.compare.verdicts import judge
from sparsebasket.study.jobs.script import run
from sparsebasket.study.present.reproduction import reproduction, title


def main(
    rows: list[str], published: list[str], page: str, failures: str, figures: dict[str, list[str]]
) -> None:
    theirs = Published.among(published)
    experiments = {Path(path).stem: read_rows(path) for path in rows}
    verdicts = {name: judge(name, ours, theirs) for name, ours in experiments.items()}
    write_atomically(page, reproduction(experiments, verdicts, theirs, figures))
    messages = (
        f"{title(name)} does not reproduce: {verdict.evidence}. See {page}\n"
        for name, verdict in verdicts.items()
        if verdict.outcome == "FAILED"
    )
    write_atomically(failures, "".join(messages))


if __name__ == "__main__":
    run(main, "tables")
