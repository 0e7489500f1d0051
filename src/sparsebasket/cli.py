"""The `sparsebasket` command."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from sparsebasket import __version__
from sparsebasket.describe import describe
from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.command_file import read_file
from sparsebasket.inputs.correlation import nearest_correlation
from sparsebasket.model.valuation import Progress, no_progress
from sparsebasket.pricing import Result, price_settings

BAD_INPUT, DIVERGED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141

_EXAMPLE = """\
example:
  $ cat put.yaml
  payoff: arithmetic-put  # {arithmetic,geometric,max,min}-{put,call}
  strike: 100
  maturity: 0.25          # years
  exercise: 50            # dates after today; or times, [0.1, 0.25]; american; european
  rate: 0.03
  spot: [100, 95, 105]    # one number for all assets, or a list
  volatility: 20%         # likewise dividend and weights, both optional
  correlation: 0.5        # one number, a matrix, or the path of a CSV file
  greeks: false           # true adds gamma, vega, rho and theta
  $ sparsebasket price put.yaml --set strike=95

A Python file brings a problem of your own, in a function problem(...) with keywords:
  $ sparsebasket price mine.py --set spot=95 --set method.tolerance=1e-4

exit status: 0 priced, 2 bad input, 3 the method diverged
"""


def main(arguments: Sequence[str] | None = None) -> int:
    parsed = _parser().parse_args(arguments)
    try:
        if parsed.command == "nearest-correlation":
            rows = nearest_correlation(Path(parsed.file)).tolist()
            print("\n".join(",".join(map(repr, row)) for row in rows), flush=True)
            return 0
        result = _price_file(parsed.file, parsed.set)
        for warning in result.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(json.dumps(result.to_dict()) if parsed.json else describe(result), flush=True)
    except (InputError, DivergenceError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else DIVERGED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)  # a normal exit would wait for the pricing thread
    except BrokenPipeError:
        os._exit(BROKEN_PIPE)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sparsebasket",
        description="Price Bermudan, American and European options on many assets.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "price",
        help="price the option or problem in a file",
        description="Price the option or problem in a file. The first run compiles for a while.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.add_argument("file", metavar="FILE", help="YAML, JSON or Python; - is standard input")
    command.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="set one key; repeatable"
    )
    command.add_argument("--json", action="store_true", help="print one JSON object")
    repair = "print the valid correlation matrix nearest to a file's, as CSV"
    command = commands.add_parser("nearest-correlation", help=repair, description=repair)
    command.add_argument("file", metavar="FILE", help="a CSV file")
    return parser


def _price_file(file: str, assignments: Sequence[str]) -> Result:
    # What a user's code prints must not get into the JSON.
    with redirect_stdout(sys.stderr), _progress_bar() as progress:
        problem, settings, folder = read_file(file, assignments)
        # Compiled code does not notice Ctrl-C, so this thread only waits.
        pricing = ThreadPoolExecutor(1).submit(price_settings, settings, folder, progress, problem)
        while not wait([pricing], timeout=0.1).done:
            pass
        return pricing.result()


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    from tqdm import tqdm

    layout = "pricing {percentage:3.0f}%|{bar}| {elapsed}, up to {remaining} left"
    with tqdm(total=1.0, bar_format=layout, delay=1, leave=False, smoothing=0, miniters=0) as bar:

        def advance(fraction: float) -> None:
            bar.update(min(fraction, 1.0) - bar.n)

        yield advance
