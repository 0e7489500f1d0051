# This file reads and checks the config, and defines what the rules share.

import json
import os
import sys

from snakemake.exceptions import WorkflowError

from sparsebasket import InputError
from sparsebasket.methods.registry import BUILT_IN
from sparsebasket.study.plan.catalogue import KINDS, UNPRICED, catalogue
from sparsebasket.study.plan.config import load_study
from sparsebasket.study.plan.fingerprint import fingerprint
from sparsebasket.study.plan.invocation import Invocation, describe_rule
from sparsebasket.study.plan.plan import Plan
from sparsebasket.study.plan.reading import read_layers


def checked(ask, *arguments):
    """Return what `ask` does, and turn a mistake in the config into a message without traceback."""
    try:
        return ask(*arguments)
    except InputError as error:
        message = f"Mistake in the config. {error}"
    raise WorkflowError(message)


RUN = Invocation(workflow)
ROOT = RUN.folder.parents[1]
SCRIPTS = ROOT / "workflow/scripts"
PUBLISHED = [local(os.path.relpath(each)) for each in sorted(ROOT.glob("config/published/*.[cy]*"))]

LAYERS = checked(read_layers, ROOT, config, RUN.config_files, RUN.config_entries, RUN.is_module)
STUDY = checked(load_study, ROOT, LAYERS, RUN.is_main)
PLAN = Plan(STUDY, RUN, SCRIPTS / "price_case.py")
OUTPUT = STUDY.output
RESULTS = OUTPUT / "results"
RUN.protect_config_entries()

# A batch writes the result files that the `await_case` rules claim. Snakemake would warn of each.
logger.addFilter(lambda record: "output files of rule await_case" not in str(record.msg))

# The commands name these paths through variables, so that moving the checkout recomputes nothing.
# With --sdm conda, a job has its environment's Python, and finds the package in the checkout.
os.environ |= {"SPARSEBASKET_ROOT": str(ROOT), "SPARSEBASKET_PYTHON": sys.executable}
PYTHON = '"$SPARSEBASKET_PYTHON"'
if RUN.uses_conda:
    PYTHON = 'PYTHONPATH="$SPARSEBASKET_ROOT/src" python'


def run_script(name):
    """Return the command for a script, which shows the end of its log if it fails.

    The script's `main` gets a keyword for each named input and output, through `params.files`, and
    for each of `params.settings`. Snakemake's `script:` breaks if Python's path has a space.
    """
    script = f'{PYTHON} "$SPARSEBASKET_ROOT/workflow/scripts/{name}"'
    arguments = "<<< {params.files:q}{params.settings:q}"
    logging = "&> {log:q} || (tail -n 100 {log:q} >&2; exit 1)"
    return " ".join(["NUMBA_NUM_THREADS={threads}", script, arguments, logging])


def named_files(wildcards, input, output):
    return json.dumps(dict([*input.items(), *output.items()]))


def code_of(script):
    """Return a parameter that makes an edit to the script or to its imports run the job again."""
    return lambda wildcards: fingerprint(SCRIPTS / script)


def in_report(file, kind):
    """Show a file in the HTML report, with its rule's `params.caption`."""
    titles = {
        "paper": "The paper",
        "beyond": "Beyond the paper",
        "literature": "The literature",
        "leaderboard": "The leaderboard",
        "experiments": "Your experiments",
    }
    return report(
        str(file),
        caption="../report/caption.rst",
        category=lambda wildcards: titles[wildcards.get("section", "paper")],
        labels={"name": "{name}", "kind": kind},
    )


def one_of(names):
    """Return a wildcard constraint that matches these names, and nothing if there are none."""
    return "|".join(names) or "(?!)"


def files_of(section, *names):
    return lambda wildcards: checked(PLAN.files, section, names)


def job(wildcards):
    return PLAN.backlog.job(wildcards.batch)


def region(wildcards):
    return STUDY.section("experiments")[wildcards.name].region


def show_warnings():
    while STUDY.warnings:
        logger.warning(f"Warning: {STUDY.warnings.pop(0)}")


def cases(**block):
    """Return the result files of a block's cases, in the order of its sweep, for your own rules.

    The block has an experiment's `market`, `method`, `sweep` and `replicates`.
    """
    files = checked(PLAN.cases, block)
    show_warnings()
    return files


show_warnings()
