"""Draw one figure, and save the numbers behind it."""

from functools import partial
from typing import Any

from sparsebasket.files import write_atomically
from sparsebasket.study.compare.row_file import join_rows, write_rows
from sparsebasket.study.jobs.script import run
from sparsebasket.study.present.figures import beyond, canvas, leaderboard, literature, paper, sweep
from sparsebasket.study.view import View

_MODULES = {"paper": paper, "beyond": beyond, "literature": literature, "leaderboard": leaderboard}


def main(
    rows: list[str],
    pdf: str,
    png: str,
    csv: str,
    section: str,
    name: str,
    title: str,
    function: tuple[str, dict[str, Any]],
    view: list[Any],
) -> None:
    layout = View(*view)
    if section in _MODULES:
        draw = partial(getattr(_MODULES[section], function[0]), **function[1])
    else:
        draw = partial(sweep.sweep, view=layout)
    draw = partial(draw, join_rows(rows, layout.texts))
    files, numbers = canvas.render(draw, "" if title else layout.caption)
    write_atomically(pdf, files["pdf"])
    write_atomically(png, files["png"])
    write_rows(csv, numbers)


if __name__ == "__main__":
    run(main, "plotting")
