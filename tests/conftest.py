import fcntl
import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from sparsebasket import cli
from tests.checkout import QUICK, Checkout

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))
# Some containers set this, and each of the workflow's jobs would then compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The workers inherit this. They fill the cores, so threads of BLAS would only wait on each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The workflow's tests come first, so that one worker runs the quick config at once."""
    items.sort(key=lambda item: "finished" not in item.fixturenames)


@pytest.fixture
def command():
    """Runs the installed `sparsebasket`."""

    def run(*arguments, **options):
        line = [SCRIPTS / "sparsebasket", *arguments]
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=False, **options)

    return run


@pytest.fixture
def priced(capsys):
    """Gives what `sparsebasket price FILE --json` prints, without the start of a new process."""

    def run(file):
        assert cli.main(["price", str(file), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The quick config, run in a folder with a space in its name. All the workers share it."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    folder, done = shared / "workflow/a checkout", shared / "finished"
    with (shared / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not done.exists():
            for name in ("config", "examples", "profiles", "src", "workflow"):
                shutil.copytree(ROOT / name, folder / name)
            for name in ("Snakefile", "environment.yml"):
                shutil.copy(ROOT / name, folder)
            Checkout(folder).run("all", "literature", "leaderboard", *QUICK)
            done.touch()
    return Checkout(folder)


@pytest.fixture
def checkout(finished, tmp_path):
    """A copy of that, to change."""
    return Checkout(shutil.copytree(finished.folder, tmp_path / "a checkout"))
