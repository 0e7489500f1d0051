"""Draw one figure, and save the numbers behind it."""

from functools import partial
from typing import Any

from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.view import View
from sparsebasket.study.present.figures import beyond, canvas, leaderboard, literature, paper, sweep
from sparsebasket.study.present.row_file import join_rows, write_rows
from sparsebasket.study.run.script import run

_MODULES = {"paper": paper, "beyond": beyond, "literature": literature, "leaderboard": leaderboard}


def main(
    rows: list[str],
    pdf: str,
    png: str,
    csv: str,
    section: str,
    name: str,
    title: str,
    view: list[Any],
) -> None:
    module, layout = _MODULES.get(section), View(*view)
    draw = getattr(module, name) if module else partial(sweep.sweep, view=layout)
    files, numbers = canvas.render(partial(draw, join_rows(rows)), "" if title else layout.caption)
    write_atomically(pdf, files["pdf"])
    write_atomically(png, files["png"])
    write_rows(csv, numbers)


if __name__ == "__main__":
    run(main, "plotting")
