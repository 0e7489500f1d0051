"""The published numbers, which results are compared with."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from sparsebasket.study.present.row_file import read_rows


@dataclass(frozen=True)
class Published:
    folder: Path

    @classmethod
    def among(cls, files: list[str]) -> "Published":
        return cls(Path(files[0]).parent)

    def table(self, name: str) -> pd.DataFrame:
        return read_rows(self.folder / f"{name}.csv")

    def market_name(self, market: dict[str, Any]) -> str | None:
        """Which published market this is, whatever its payoff, assets and exercise."""
        rest = {k: v for k, v in market.items() if k not in ("payoff", "assets", "exercise")}
        return next((name for name, each in self._markets.items() if each == rest), None)

    def reference(self, market: dict[str, Any]) -> dict[str, Any]:
        """The row of references.csv for this very option, or an empty one."""
        key = self.market_name(market), market["payoff"], market["assets"], str(market["exercise"])
        return self._references.get(key, {})

    @cached_property
    def _markets(self) -> dict[str, Any]:
        return yaml.safe_load((self.folder / "markets.yaml").read_bytes())

    @cached_property
    def _references(self) -> dict[tuple[Any, ...], dict[Any, Any]]:
        rows = self.table("references").to_dict("records")
        return {(r["market"], r["payoff"], r["assets"], str(r["exercise"])): r for r in rows}
