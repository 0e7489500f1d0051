"""The files that a target or a rule asks for. The rules spell the same paths as their outputs."""

import hashlib
import os
from pathlib import Path

from sparsebasket.study.plan.catalogue import OWN


class Paths:
    """`output` is the folder that holds results/ and figures/."""

    def __init__(self, output: Path) -> None:
        self.output, self.cases = output, output / "results/cases"
        # A dry run writes notes too, so they lie with Snakemake's own files and not with results.
        key = hashlib.sha256(os.fsencode(output)).hexdigest()[:12]
        self._notes = Path(".snakemake/sparsebasket") / key

    def note(self, name: str) -> Path:
        """Return the file in which planning leaves what a job needs to know."""
        return self._notes / f"{name}.json"

    def case(self, name: str) -> str:
        return f"{self.cases}/{name}.json"

    def batch(self, name: str) -> str:
        """Return the file that says that a batch has been priced."""
        return str(self.output / f"results/work/batches/{name}.done")

    def priced(self, section: str, experiment: str) -> str:
        """Return the file that is renewed whenever one of an experiment's results is."""
        return str(self.output / f"results/work/priced/{section}/{experiment}")

    def rows(self, section: str, experiment: str) -> str:
        folder = OWN if section == OWN else f"work/{section}"
        return str(self.output / f"results/{folder}/{experiment}.csv")

    def region(self, experiment: str) -> list[str]:
        stem = self.output / "figures" / OWN / "regions" / experiment
        return [f"{stem}.{suffix}" for suffix in ("pdf", "png", "csv")]

    def artefact(self, kind: str, section: str, name: str) -> list[str]:
        """Return a table's or a figure's files. Those of the paper have no folder of their own."""
        folder = "" if section == "paper" else section
        if kind == "table":
            stem, suffixes = self.output / "results" / folder / "tables" / name, "md csv tex"
        else:
            stem, suffixes = self.output / "figures" / folder / name, "pdf png csv"
        return [f"{stem}.{suffix}" for suffix in suffixes.split()]
