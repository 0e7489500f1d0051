"""The files that a target or a rule asks for. The rules spell the same paths as their outputs."""

from dataclasses import dataclass
from pathlib import Path

from sparsebasket.study.plan.catalogue import OWN


@dataclass(frozen=True)
class Paths:
    output: Path

    @property
    def notes(self) -> Path:
        return self.output / "results/work/notes"

    def case(self, name: str) -> str:
        return str(self.output / f"results/cases/{name}.json")

    def rows(self, section: str, experiment: str) -> str:
        folder = OWN if section == OWN else f"work/{section}"
        return str(self.output / f"results/{folder}/{experiment}.csv")

    def artefact(self, kind: str, section: str, name: str) -> list[str]:
        """Only the paper's own tables and figures stand directly in results/ and figures/."""
        folder = "" if section == "paper" else section
        if kind == "table":
            stem, suffixes = self.output / "results" / folder / "tables" / name, "md csv tex"
        else:
            stem, suffixes = self.output / "figures" / folder / name, "pdf png csv"
        return [f"{stem}.{suffix}" for suffix in suffixes.split()]
