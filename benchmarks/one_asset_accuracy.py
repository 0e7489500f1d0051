"""This part surveys the quick routes for one asset on 600 seeded markets, as `accuracy` does."""

from unittest.mock import patch

from benchmarks import accuracy
from tests.changing_markets import FAMILIES


@patch.object(accuracy, "FAMILIES", FAMILIES)
def main() -> None:
    accuracy.main()
