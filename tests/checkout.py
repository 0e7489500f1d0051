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
        self.flags = ()
        self.results = folder / "runs/quick/results"

    def start(self, *arguments, variables=(), **options):
        return subprocess.Popen(
            [self.python, "-m", "snakemake", *arguments, *self.flags, "--cores", "2"],
            cwd=self.folder,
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

    def chunks(self, *arguments):
        """The wildcards of each pricing job that a run would start."""
        lines = re.findall(r"^ +wildcards: (method=.*chunk=.*)", self.run(*arguments, "-n"), re.M)
        return [dict(each.split("=") for each in line.split(", ")) for line in lines]

    def to_price(self, *arguments):
        """How many cases a run's jobs would hold, and how many jobs those are."""
        chunks = self.chunks(*arguments)
        return sum(int(each["cases"]) for each in chunks), len(chunks)

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)

    def edit(self, name, old="\n", new="\n# edited\n"):
        path = self.folder / name
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new, 1))
