"""Write one table in every format."""

from sparsebasket.study.config import OWN
from sparsebasket.study.files import write_atomically
from sparsebasket.study.job import read_rows, run
from sparsebasket.study.tables import formats, layouts


def main(
    source: str,
    md: str,
    csv: str,
    tex: str,
    *,
    section: str,
    name: str,
    caption: str,
    swept: list[str],
) -> None:
    rows = read_rows(source)
    table = layouts.sweep(rows, swept) if section == OWN else getattr(layouts, name)(rows)
    write_atomically(md, formats.markdown(table, caption))
    write_atomically(csv, formats.comma_separated(table))
    _, _, untitled = caption.partition(". ")  # LaTeX numbers its tables itself
    write_atomically(tex, formats.latex(table, untitled))


if __name__ == "__main__":
    run(main, "tables")
