"""python -m benchmarks [PART ...], from the project's root, on an otherwise idle machine."""

import argparse
import importlib
import os
import platform
from importlib.metadata import version

PARTS = (
    "kernel",
    "processes",
    "basket_axes",
    "peers",
    "one_asset",
    "one_asset_accuracy",
    "books",
    "book_accuracy",
    "growth",
    "hard",
    "accuracy",
    "grid_costs",
    "grid_constants",
    "bounds",
    "problems",
    "policies",
    "rights",
    "comparisons",
    "rivals",
    "heston",
    "pipeline",
    "sweeps",
    "resuming",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, so that one thread means one

    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "snakemake"))
    from sparsebasket.study.jobs.provenance import processor

    print(
        f"{processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}\n"
    )
    for part in parts:
        importlib.import_module(f"benchmarks.{part}").main()


if __name__ == "__main__":
    main()
