"""The `sparsebasket` command."""

import argparse
import json
import math
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

from sparsebasket import __version__
from sparsebasket.contract.valuation import Progress, no_progress
from sparsebasket.errors import DivergenceError, InputError
from sparsebasket.inputs.document import parse_document
from sparsebasket.inputs.text import read_text
from sparsebasket.pricing import Result, price_settings

BAD_INPUT, DIVERGED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141

_EXAMPLE = """\
example:
  $ cat put.yaml
  payoff: arithmetic-put  # {arithmetic,geometric}-{put,call}, max-call, min-put
  strike: 100
  maturity: 0.25          # years
  exercise: 50            # dates after today; or american; or european
  rate: 0.03
  spot: [100, 95, 105]    # one number for all assets, or a list
  volatility: 20%         # likewise dividend and weights, both optional
  correlation: 0.5        # one number, a matrix, or the path of a CSV file
  $ sparsebasket price put.yaml

exit status: 0 priced, 2 bad input, 3 the method diverged
"""


def main(arguments: Sequence[str] | None = None) -> int:
    parsed = _parser().parse_args(arguments)
    try:
        result = _price_file(parsed.file)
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


def describe(result: Result) -> str:
    """The result for a reader, with the price to two digits past its error."""
    digits, estimate = 8, "not known"
    if result.error_estimate is not None:
        estimate = f"{result.error_estimate:.2g}"
        if result.error_estimate and result.price:
            known = math.log10(result.price) - math.log10(result.error_estimate)
            digits = min(max(math.ceil(known) + 2, 5), 10)
    deltas = [f"{each:.5g}" for each in result.delta]
    rows = ["  ".join(deltas[i : i + 5]) for i in range(0, len(deltas), 5)]
    settings = ", ".join(f"{key} {value}" for key, value in result.method.items() if key != "name")
    lines = {
        "price": f"{result.price:.{digits}g}",
        "error estimate": estimate,
        "delta": ("\n" + " " * 16).join(rows),
        "method": f"{result.method['name']} ({settings})",
        "time": f"{result.seconds:.2f} s",
    }
    return "\n".join(f"{label:<16}{text}" for label, text in lines.items())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sparsebasket",
        description="Price Bermudan, American and European options on many assets.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    command = parser.add_subparsers(dest="command", required=True).add_parser(
        "price",
        help="price the option in a file",
        description="Price the option in a file. The first run compiles for some seconds.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.add_argument("file", metavar="FILE", help="YAML or JSON; - is standard input")
    command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _price_file(file: str) -> Result:
    path, name = (None, "standard input") if file == "-" else (Path(file), file)
    settings = parse_document(read_text(path, name), name)
    with _progress_bar() as progress:
        # Compiled code does not notice Ctrl-C, so this thread only waits.
        pricing = ThreadPoolExecutor(1).submit(
            price_settings, settings, path.parent if path else Path(), progress
        )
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
