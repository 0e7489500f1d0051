"""Join an experiment's prices with their references."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from sparsebasket.study.present.published import Published
from sparsebasket.study.present.row_file import write_rows
from sparsebasket.study.present.rows import collect, with_stable_digits
from sparsebasket.study.run.result_file import read_result
from sparsebasket.study.run.script import run


def main(
    priced: list[str],
    published: list[str],
    rows: str,
    folder: str,
    entries: list[dict[str, Any]],
    references: list[str],
    unstable: list[str] | None,
    by_published_number: bool = False,
    refused: Sequence[dict[str, Any]] = (),
) -> None:
    """Rows that feed committed files lose their times, and `unstable` methods' last digits."""
    names = dict.fromkeys(name for entry in entries for name in entry["cases"].values())
    results = {name: read_result(f"{folder}/{name}.json") for name in names}
    for name, result in results.items():
        if result["method"]["name"] in (unstable or ()):
            results[name] = with_stable_digits(result)
    numbers = Published.among(published)
    table = collect(entries, results, references, numbers)
    if by_published_number:
        table = numbers.problems.beside(table, [results[name]["market"] for name in table["case"]])
    if refused:
        table = pd.concat([table, pd.DataFrame(list(refused), dtype=object)])
    write_rows(rows, table if unstable is None else table.drop(columns="seconds"))


if __name__ == "__main__":
    run(main, "tables")
