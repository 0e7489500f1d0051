"""The `sparsebasket` command."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from sparsebasket import __version__
from sparsebasket.describe import describe
from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.command_file import read_file
from sparsebasket.inputs.correlation import nearest_correlation
from sparsebasket.new_study import start_study
from sparsebasket.pricing import Result, price_settings
from sparsebasket.progress import progress_bar

BAD_INPUT, DIVERGED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141

_EXAMPLE = """\
example:
  $ cat put.yaml
  payoff: arithmetic-put  # {arithmetic,geometric,max,min}-{put,call}
  strike: 100
  maturity: 0.25          # years
  exercise: 50            # today and 50 dates; or times, [0.1, 0.25]; american; european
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

_REGION_EXAMPLE = """\
One asset is drawn against time, and two in the plane. With more, the others are held fixed.
Assets, and the coordinates of a problem's state, count from 1.

examples:
  $ sparsebasket region put.yaml --output put.pdf
  $ sparsebasket region put.yaml --method aligned --method '{name: yang-li, level: 6}'
  $ sparsebasket region put.yaml --dates 0.1 0.2 --axes 1 3 --fix 2 90 --range 1 60 120

exit status: 0 drawn, 2 bad input, 3 a method diverged
"""

_BOOK_COMMANDS = {
    "price-many": "price a CSV file of options on one asset each",
    "implied-volatility": "find the volatility of each quote in a CSV file",
}
_BOOK_EXAMPLE = """\
Each key is a column, or one value for all the rows from --set:
  payoff (C, P, call or put), strike, spot, maturity, exercise, rate, and optionally dividend;
  volatility to find prices, or price to find volatilities; today, if any time is a date.
--set also takes curves, cash_dividends=FILE, method.tolerance, and greeks=true for prices.

examples:
  $ sparsebasket price-many book.csv --set spot=100 --set today=2026-01-05 --output priced.csv
  $ sparsebasket implied-volatility quotes.csv --column price=mid --column maturity=expiration

exit status: 0 written, though a row may have a note and no answer; 2 bad input
"""

_INIT_EXAMPLE = """\
example:
  $ sparsebasket init my-paper && cd my-paper
  $ snakemake --cores 4          # the experiments of config/config.yaml
  $ snakemake paper --cores 4    # Yang and Li's tables and figures

exit status: 0 written, 2 the folder cannot be written
"""


def main(arguments: Sequence[str] | None = None) -> int:
    parsed = _parser().parse_args(arguments)
    try:
        if parsed.command == "nearest-correlation":
            rows = nearest_correlation(Path(parsed.file)).tolist()
            print("\n".join(",".join(map(repr, row)) for row in rows), flush=True)
        elif parsed.command == "init":
            written, warnings = start_study(parsed.folder)
            _warn(warnings)
            print("".join(f"{each}\n" for each in written), end="", flush=True)
        elif parsed.command == "region":
            _warn(_draw_file(parsed))
            print(parsed.output, parsed.output.with_suffix(".csv"), sep="\n", flush=True)
        elif parsed.command in _BOOK_COMMANDS:
            _warn(_interruptibly(_answer_book, parsed))
        else:
            result = _price_file(parsed.file, parsed.set)
            _warn(result.warnings)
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
        description="Price options on many assets, stopping problems and books, or start a study.",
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
    _add_file(command)
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command = commands.add_parser(
        "region",
        help="draw where the option or problem in a file is exercised",
        description="Draw the region of exercise, and write its numbers as CSV beside the picture.",
        epilog=_REGION_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    _add_file(command)
    _add_picture(command)
    for name, purpose in _BOOK_COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}. The answers follow its own columns.",
            epilog=_BOOK_EXAMPLE,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        _add_book(command)
    repair = "print the valid correlation matrix nearest to a file's, as CSV"
    command = commands.add_parser("nearest-correlation", help=repair, description=repair)
    command.add_argument("file", metavar="FILE", help="a CSV file")
    command = commands.add_parser(
        "init",
        help="start a study of your own, on the installed workflow",
        description="Write a Snakefile, a config and profiles into a folder. No file is replaced.",
        epilog=_INIT_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    where = "it is made if need be (default: the working folder)"
    command.add_argument("folder", metavar="FOLDER", nargs="?", type=Path, default=".", help=where)
    return parser


def _add_file(command: argparse.ArgumentParser, kinds: str = "YAML, JSON or Python") -> None:
    command.add_argument("file", metavar="FILE", help=f"{kinds}; - is standard input")
    command.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="set one key; repeatable"
    )


def _add_book(command: argparse.ArgumentParser) -> None:
    _add_file(command, "CSV")
    taken = "take a key from the column with this title; repeatable"
    command.add_argument("--column", action="append", default=[], metavar="KEY=TITLE", help=taken)
    where = "a CSV file (default: standard output)"
    command.add_argument("-o", "--output", type=Path, metavar="PATH", help=where)


def _add_picture(command: argparse.ArgumentParser) -> None:
    add, repeated = command.add_argument, dict[str, Any](action="append", default=[])
    kinds = "a .pdf, .png or .svg file (default: %(default)s)"
    add("-o", "--output", type=Path, default="region.pdf", metavar="PATH", help=kinds)
    add("--method", help="a name or {name: ..., settings}; repeat to compare", **repeated)
    add("--dates", nargs="+", action="extend", metavar="TIME", help="the exercise times to show")
    add("--axes", nargs="+", metavar="N", help="one coordinate against time, or two in the plane")
    add("--range", nargs=3, metavar=("N", "LOW", "HIGH"), help="the ends of an axis", **repeated)
    add("--fix", nargs=2, metavar=("N", "VALUE"), help="hold N here, not at today's", **repeated)


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _draw_file(parsed: argparse.Namespace) -> list[str]:
    from sparsebasket.drawing import draw_file

    ranges = {n: ends for n, *ends in parsed.range}
    view = {"dates": parsed.dates, "axes": parsed.axes, "range": ranges, "fix": dict(parsed.fix)}
    with redirect_stdout(sys.stderr):
        return _interruptibly(
            draw_file, parsed.file, parsed.set, parsed.method, view, parsed.output
        )


def _answer_book(parsed: argparse.Namespace) -> list[str]:
    from sparsebasket.books.command import answer_file

    wanted = "price" if parsed.command == "price-many" else "volatility"
    return answer_file(wanted, parsed.file, parsed.set, parsed.column, parsed.output)


def _price_file(file: str, assignments: Sequence[str]) -> Result:
    # What a user's code prints must not get into the JSON.
    with redirect_stdout(sys.stderr), progress_bar() as progress:
        problem, settings, folder = read_file(file, assignments)
        return _interruptibly(price_settings, settings, folder, progress, problem)


def _interruptibly(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in another thread, since compiled code does not notice Ctrl-C."""
    running = ThreadPoolExecutor(1).submit(function, *arguments)
    while not wait([running], timeout=0.1).done:
        pass
    return running.result()
