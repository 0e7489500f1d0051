"""Price the cases of one batch."""

from pathlib import Path

from sparsebasket.study.run.batch import price_batch
from sparsebasket.study.run.script import run


def main(note: str, folder: str) -> float:
    return price_batch(Path(note), Path(folder))


if __name__ == "__main__":
    run(main, "pricing")
