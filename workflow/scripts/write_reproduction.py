"""Judge the paper's tables and figures, and write the report."""

from pathlib import Path

from sparsebasket.study.files import write_atomically
from sparsebasket.study.present.published import Published
from sparsebasket.study.present.reproduction import reproduction, title
from sparsebasket.study.present.row_file import read_rows
from sparsebasket.study.present.verdicts import judge
from sparsebasket.study.run.script import run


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
