"""This part surveys the quick routes for one asset on 600 seeded markets, as `accuracy` does."""

import sparsebasket
from benchmarks import accuracy
from tests.changing_markets import FAMILIES


def main() -> None:
    accuracy.report(FAMILIES, sparsebasket.price)
