"""Write one table in every format."""

from typing import Any

from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.catalogue import OWN
from sparsebasket.study.plan.view import View
from sparsebasket.study.present.row_file import join_rows
from sparsebasket.study.present.tables import formats, layouts, leaderboard, literature, sweep
from sparsebasket.study.present.tables.latex import latex
from sparsebasket.study.run.script import run


def main(
    rows: list[str],
    md: str,
    csv: str,
    tex: str,
    section: str,
    name: str,
    title: str,
    view: list[Any],
) -> None:
    numbers, layout = join_rows(rows), View(*view)
    module = {"literature": literature, "leaderboard": leaderboard}.get(section, layouts)
    table = sweep.sweep(numbers, layout) if section == OWN else getattr(module, name)(numbers)
    write_atomically(md, formats.markdown(table, ". ".join(filter(None, [title, layout.caption]))))
    write_atomically(csv, formats.comma_separated(table))
    write_atomically(tex, latex(table, layout.caption, name))  # LaTeX numbers its tables itself


if __name__ == "__main__":
    run(main, "tables")
