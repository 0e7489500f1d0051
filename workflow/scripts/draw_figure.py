"""Draw one figure, and save the numbers behind it."""

from functools import partial
from typing import Any

from sparsebasket.study.figures import beyond, canvas, paper, sweep
from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import logged, read_rows, write_rows


def main(job: Any) -> None:
    with logged(job.log[0], "plotting"):
        rows, artefact = read_rows(job.input[0]), job.params.artefact
        if module := {"paper": paper, "beyond": beyond}.get(artefact["section"]):
            draw = partial(getattr(module, job.wildcards.name), rows)
        else:
            draw = partial(sweep.sweep, rows, artefact["swept"])
        files, numbers = canvas.render(draw)
        for kind, content in files.items():
            write_atomically(job.output[kind], content)
        write_rows(job.output.csv, numbers)


if __name__ == "__main__":
    main(globals()["snakemake"])
