import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.checkout import QUICK, Checkout

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes every test of the workflow, so that the quick config runs only once."""
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("workflow"))


@pytest.fixture
def command():
    """Runs the installed `sparsebasket`."""

    def run(*arguments, **options):
        line = [SCRIPTS / "sparsebasket", *arguments]
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=False, **options)

    return run


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The quick config, run in a folder with a space in its name."""
    folder = tmp_path_factory.mktemp("workflow") / "a checkout"
    for name in ("config", "examples", "profiles", "src", "workflow"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    checkout = Checkout(folder)
    checkout.run("all", "literature", "leaderboard", *QUICK)
    return checkout


@pytest.fixture
def checkout(finished, tmp_path):
    """A copy of that, to change."""
    return Checkout(shutil.copytree(finished.folder, tmp_path / "a checkout"))
