"""Write one table in every format."""

from typing import Any

from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import logged, read_rows
from sparsebasket.study.tables import formats, layouts


def main(job: Any) -> None:
    with logged(job.log[0], "tables"):
        rows, artefact = read_rows(job.input[0]), job.params.artefact
        if artefact["section"] == "experiments":
            table = layouts.sweep(rows, artefact["swept"])
        else:
            table = getattr(layouts, job.wildcards.name)(rows)
        write_atomically(job.output.md, formats.markdown(table, artefact["caption"]))
        write_atomically(job.output.tex, formats.latex(table, artefact["caption"]))
        write_atomically(job.output.csv, formats.comma_separated(table))


if __name__ == "__main__":
    main(globals()["snakemake"])
