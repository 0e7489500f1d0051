"""Snakemake's usual flags, and the config as people save it."""

import json
import os
import re

import pytest

from tests.conftest import ROOT

SMALL = "experiments: {small: {method: {level: 3}, market: {strike: 0100}, references: []}}\n"


def strikes(folder):
    return [
        json.loads(path.read_text())["market"]["strike"] for path in folder.rglob("cases/**/*.json")
    ]


@pytest.fixture
def own(tmp_path):
    """A researcher's own folder."""
    (folder := tmp_path / "my study").mkdir()
    (folder / "small.yaml").write_text(SMALL)
    return folder


def test_directory(checkout, own):
    checkout.run("experiments", "--directory", own, "--configfile", own / "small.yaml")
    assert strikes(own) == [100]


def test_snakefile_from_another_folder(finished, own):
    arguments = "--snakefile", finished.folder / "Snakefile", "--configfile", "small.yaml"
    finished.run("experiments", *arguments, cwd=own)
    assert strikes(own) == [100]


def test_as_a_module_the_way_the_manual_says(finished, own):
    page = (ROOT / "docs/workflow.md").read_text()
    (snakefile,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (own / "Snakefile").write_text(snakefile.replace("../sparsebasket", str(finished.folder)))
    (own / "small.yaml").rename(own / "config.yaml")
    finished.run("experiments", "figure2", cwd=own)
    assert strikes(own) == [100]
    assert (own / "figures/figure2.png").exists()


def test_config_on_the_command_line(checkout):
    checkout.run("experiments", "--config", SMALL.replace(": ", "=", 1).strip(), "output=0100")
    assert strikes(checkout.folder / "0100") == [100]


@pytest.mark.parametrize(
    ("content", "advice"),
    [(SMALL.encode("utf-16"), "only as UTF-8"), (b"market:\n\tstrike: 1\n", "no tabs")],
)
def test_a_config_that_snakemake_cannot_read_gets_one_line(finished, own, content, advice):
    (own / "small.yaml").write_bytes(content)
    printed = finished.run("--configfile", own / "small.yaml", succeeds=False)
    assert advice in printed
    assert len(printed.splitlines()) <= 2


def test_a_dry_run_is_a_summary(finished):
    printed = finished.run("--dry-run")
    assert re.search(r"^price_case +\d\d$", printed, re.MULTILINE)
    assert len(printed.splitlines()) < 100


def test_conda_builds_from_the_file_alone_and_the_jobs_find_the_package(checkout):
    """A stand-in for conda: its environments are links to this one, and it notes their use."""
    (tools := checkout.folder.parent / "tools/bin").mkdir(parents=True)
    info = {"platform": "linux-64", "conda_prefix": str(tools.parent), "conda_version": "25.1.0"}
    (tools / "conda").write_text(f"""#!/bin/bash
case "$1" in
info) echo '{json.dumps(info)}' ;;
--version) echo conda 25.1.0 ;;
config) echo '{{"get": {{"channel_priority": "strict"}}, "channel_priority": "strict"}}' ;;
env) while [[ $1 != --prefix ]]; do shift; done; mkdir -p "$2" ;;
esac
""")
    (tools / "conda").chmod(0o755)
    (tools / "activate").write_text(
        f'export PATH="{checkout.python.parent}:$PATH"; unset PYTHONPATH; touch "{tools}/used"'
    )
    (checkout.folder / "small.yaml").write_text(SMALL)
    arguments = (
        "--sdm",
        "conda",
        "--conda-prefix",
        tools.parent / "envs",
        "--configfile",
        "small.yaml",
    )
    checkout.run("experiments", *arguments, variables={"PATH": f"{tools}:{os.environ['PATH']}"})
    assert (tools / "used").exists()
    assert strikes(checkout.folder / "results") == [100]
