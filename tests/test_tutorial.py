"""docs/tutorial.md, followed step by step."""

import os
import re
import subprocess

import pytest

from tests.conftest import ROOT, SCRIPTS

PAGE = (ROOT / "docs/tutorial.md").read_text()


def test_the_tutorial_gives_what_it_says(checkout):
    folder, printed = checkout.folder, ""
    variables = {"PATH": f"{SCRIPTS}:{os.environ['PATH']}", "PYTHONPATH": str(folder / "src")}
    for text, language, code in re.findall(r"(.*?)```(\w*)\n(.*?)```", PAGE, re.DOTALL):
        # A paragraph speaks of what the command before it printed or wrote.
        for words, number in re.findall(r"(price|loses)(?: is)? (\d+\.\d+)", text):
            found = float(re.search(rf"{words} +([\d.]+)", printed)[1])
            assert found == pytest.approx(float(number), abs=0.6 / 10 ** len(number.split(".")[1]))
        if language == "sh":
            done = subprocess.run(
                code,
                shell=True,
                cwd=folder,
                env=os.environ | variables,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif language:
            (folder / re.search(r"Save this as `(.*?)`", text)[1]).write_text(code)
    pictures = re.findall(r"Open `(.*?)`", PAGE)
    assert [(folder / each).exists() for each in pictures] == [True] * 3
