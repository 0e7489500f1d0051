"""The default profile calls these functions, before Snakemake acts on its command line.

Every study has a copy of that profile, so these names must stay as they are.
"""

import argparse
import re
import sys
from pathlib import Path

from sparsebasket.errors import InputError
from sparsebasket.study.config.reading import refuse_unreadable


def check_config_files() -> None:
    """Stop with one line on a --configfile that would give Snakemake a traceback."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    try:
        for file in parser.parse_known_args()[0].configfile:
            refuse_unreadable(file)
    except InputError as error:
        sys.exit(f"Mistake in the config. {error}")


def quiet() -> list[str]:
    """Return what Snakemake is to leave out. Only a dry run shows the long reasons for its jobs."""
    dry_run = re.compile(r"--dry-?run|-[pkfFt]*n\w*")
    return ["host"] if any(map(dry_run.fullmatch, sys.argv[1:])) else ["host", "reason"]
