"""Draw one figure, and save the numbers behind it."""

from functools import partial

from sparsebasket.study.figures import beyond, canvas, paper, sweep
from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import read_rows, run, write_rows


def main(
    source: str,
    pdf: str,
    png: str,
    csv: str,
    *,
    section: str,
    name: str,
    caption: str,
    swept: list[str],
) -> None:
    rows, module = read_rows(source), {"paper": paper, "beyond": beyond}.get(section)
    draw = partial(getattr(module, name), rows) if module else partial(sweep.sweep, rows, swept)
    files, numbers = canvas.render(draw)
    write_atomically(pdf, files["pdf"])
    write_atomically(png, files["png"])
    write_rows(csv, numbers)


if __name__ == "__main__":
    run(main, "plotting")
