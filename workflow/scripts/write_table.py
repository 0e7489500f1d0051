"""Write one table in every format."""

from typing import Any

from sparsebasket.files import write_atomically
from sparsebasket.study.compare.row_file import join_rows
from sparsebasket.study.jobs.script import run
from sparsebasket.study.present.tables import formats, intervals, layouts, leaderboard, sweep
from sparsebasket.study.present.tables.latex import latex
from sparsebasket.study.view import View

_MODULES = {
    "paper": layouts,
    "beyond": layouts,
    "literature": intervals,
    "leaderboard": leaderboard,
}


def main(
    rows: list[str],
    md: str,
    csv: str,
    tex: str,
    section: str,
    name: str,
    title: str,
    function: tuple[str, dict[str, Any]],
    view: list[Any],
) -> None:
    layout = View(*view)
    numbers = join_rows(rows, layout.texts)
    if section in _MODULES:
        table = getattr(_MODULES[section], function[0])(numbers, **function[1])
    else:
        table = sweep.sweep(numbers, layout)
    write_atomically(md, formats.markdown(table, ". ".join(filter(None, [title, layout.caption]))))
    write_atomically(csv, formats.comma_separated(table))
    write_atomically(tex, latex(table, layout.caption, name))  # LaTeX numbers its tables itself


if __name__ == "__main__":
    run(main, "tables")
