"""Running Snakemake on a copy of the project."""

import os
import re
import subprocess
import sys
from pathlib import Path

QUICK = ("--configfile", "config/quick.yaml")


class Checkout:
    """A copy of the project, which runs on its own copy of the package."""

    def __init__(self, folder):
        self.folder = folder
        # The path of Python has a space too, as it does in a checkout's own .venv.
        environment = folder.with_name("an environment")
        if not environment.exists():
            environment.symlink_to(sys.prefix)
        self.python = environment / Path(sys.executable).relative_to(sys.prefix)
        self.results = folder / "runs/quick/results"

    def start(self, *arguments, cwd=None, variables=(), **options):
        return subprocess.Popen(
            [self.python, "-m", "snakemake", *arguments, "--cores", "2"],
            cwd=cwd or self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "src")} | dict(variables),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, succeeds=True, **options):
        process = self.start(*arguments, **options)
        printed, _ = process.communicate()
        assert (process.returncode == 0) == succeeds, printed[-5000:]
        return printed

    def planned(self, *arguments):
        """How many jobs of each rule a run would start."""
        printed = self.run(*arguments, "--dry-run", "--quiet", "rules")
        return {
            rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE)
        }

    def to_price(self, *arguments):
        """How many cases a run would price, and in how many jobs."""
        printed = self.run(*arguments, "--dry-run", "--printshellcmds")
        sizes = re.findall(r"^Job \d+: Price (?:\S+_(\d+)_cases_)?", printed, re.MULTILINE)
        return sum(int(each or 1) for each in sizes), len(sizes)

    def edit(self, name, old="\n", new="\n# edited\n"):
        path = self.folder / name
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new, 1))
