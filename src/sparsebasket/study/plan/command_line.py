"""The default profile calls these functions, before Snakemake acts on its command line."""

import argparse
import sys
from pathlib import Path

from sparsebasket.errors import InputError
from sparsebasket.study.plan.reading import refuse_unreadable


def check_config_files() -> None:
    """Stop with one line on a --configfile that would give Snakemake a traceback."""
    try:
        for file in _arguments().configfile:
            refuse_unreadable(file)
    except InputError as error:
        sys.exit(f"Mistake in the config. {error}")


def quiet() -> list[str]:
    """Return what Snakemake is to leave out. A dry run gives only its summary, unless -p is set."""
    given = _arguments()
    return ["reason", "host", *["rules"] * (given.dry_run and not given.printshellcmds)]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    parser.add_argument("--dry-run", "--dryrun", "-n", action="store_true")
    parser.add_argument("--printshellcmds", "-p", action="store_true")
    words = []
    for word in sys.argv[1:]:  # in a run of short flags, such as -nkc4, only these two matter
        is_short = word[:1] == "-" and word[1:2].isalpha()
        flags = word[1 : len(word) - len(word[1:].lstrip("npkfFtlDS"))]
        words += [f"-{each}" for each in flags if each in "np"] or ["-x"] if is_short else [word]
    return parser.parse_known_args(words)[0]
