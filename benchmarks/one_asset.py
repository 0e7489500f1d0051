"""The quick routes for one asset on 600 seeded markets, against answers from other numerics."""

from benchmarks.accuracy import report
from tests.changing_markets import FAMILIES


def main() -> None:
    report(FAMILIES)
