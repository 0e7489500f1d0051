import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))


@pytest.fixture
def command():
    """Runs the installed `sparsebasket`."""

    def run(*arguments, **options):
        line = [SCRIPTS / "sparsebasket", *arguments]
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=False, **options)

    return run
