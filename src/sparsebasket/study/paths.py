"""Where the workflow's files go. Only the paper's own stand directly in results/ and figures/."""

from dataclasses import dataclass
from pathlib import Path

from sparsebasket.study.config import OWN


@dataclass(frozen=True)
class Paths:
    output: Path

    @property
    def results(self) -> Path:
        return self.output / "results"

    def case(self, name: str) -> str:
        return f"{self.results}/cases/{name}.json"

    def compiled(self, kernel: str) -> str:
        """The marker lies among the cases, because losing it would have them all recomputed."""
        return f"{self.results}/cases/{kernel}.compiled"

    def work(self, name: str) -> str:
        """A file that only later rules read."""
        return f"{self.results}/work/{name}"

    def log(self, name: str) -> str:
        return f"{self.results}/logs/{name}.log"

    def rows(self, section: str, experiment: str) -> str:
        if section == OWN:
            return f"{self.results}/{OWN}/{experiment}.csv"
        return self.work(f"{section}/{experiment}.csv")

    def table(self, section: str, name: str) -> dict[str, str]:
        return _by_suffix(_within(self.results, section) / "tables" / name, "md", "csv", "tex")

    def figure(self, section: str, name: str) -> dict[str, str]:
        return _by_suffix(_within(self.output / "figures", section) / name, "pdf", "png", "csv")


def _within(folder: Path, section: str) -> Path:
    return folder if section == "paper" else folder / section


def _by_suffix(stem: Path, *suffixes: str) -> dict[str, str]:
    return {suffix: f"{stem}.{suffix}" for suffix in suffixes}
