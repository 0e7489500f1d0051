# The checked config, and what the rules share.

import json
import os
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

from sparsebasket import InputError
from sparsebasket.study.plan.catalogue import UNPRICED
from sparsebasket.study.plan.config import load_study
from sparsebasket.study.plan.fingerprint import fingerprint
from sparsebasket.study.plan.jobs import COMPILED
from sparsebasket.study.plan.plan import Plan
from sparsebasket.study.plan.reading import as_written


def checked(ask, *arguments):
    try:
        return ask(*arguments)
    except InputError as error:
        message = f"Mistake in the config. {error}"
    raise WorkflowError(message)


def on_cluster():
    return workflow.remote_exec or (
        workflow.executor_plugin is not None and workflow.non_local_exec
    )


ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
SCRIPTS = ROOT / "workflow/scripts"
PUBLISHED = [local(os.path.relpath(each)) for each in sorted(ROOT.glob("config/published/*.[cy]*"))]

WRITTEN = checked(
    as_written, config, map(Path, workflow.configfiles), workflow.config_settings.config_args
)
STUDY = checked(
    load_study, ROOT, WRITTEN, workflow.modifier.is_main_snakefile(), workflow.is_main_process
)
PLAN = Plan(
    STUDY,
    SCRIPTS / "price_case.py",
    workflow.remote_exec,
    lambda: on_cluster() and not workflow.remote_exec,
)
OUTPUT = STUDY.output
RESULTS = OUTPUT / "results"

# The commands name these paths through variables, so that moving the checkout recomputes nothing.
# With --sdm conda, a job has its environment's Python, and finds the package in the checkout.
os.environ |= {"SPARSEBASKET_ROOT": str(ROOT), "SPARSEBASKET_PYTHON": sys.executable}
PYTHON = '"$SPARSEBASKET_PYTHON"'
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    PYTHON = 'PYTHONPATH="$SPARSEBASKET_ROOT/src" python'


def run_script(name):
    """The command for a script, which shows its log if it fails.

    The script's `main` gets a keyword for each named input and output, through `params.files`, and
    for each of `params.settings`. Snakemake's `script:` breaks if Python's path has a space.
    """
    script = f'{PYTHON} "$SPARSEBASKET_ROOT/workflow/scripts/{name}"'
    arguments = "<<< {params.files:q}{params.settings:q}"
    logging = "&> {log:q} || (cat {log:q} >&2; exit 1)"
    return " ".join(["NUMBA_NUM_THREADS={threads}", script, arguments, logging])


def named_files(wildcards, input, output):
    return json.dumps(dict([*input.items(), *output.items()]))


def code_of(script):
    """As a parameter, this makes an edit to the script or to its imports run the job again."""
    return lambda wildcards: fingerprint(SCRIPTS / script)


def in_report(file, kind):
    """Show a file in the HTML report, with its rule's `params.caption`."""
    titles = {
        "paper": "The paper",
        "beyond": "Beyond the paper",
        "literature": "The literature",
        "experiments": "Your experiments",
    }
    return report(
        str(file),
        caption="../report/caption.rst",
        category=lambda wildcards: titles[wildcards.get("section", "paper")],
        labels={"name": "{name}", "kind": kind},
    )


def one_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(names) or "(?!)"


def files_of(section, *names):
    return lambda wildcards: PLAN.files(section, names)


def job(wildcards):
    return checked(PLAN.job, wildcards.case)


def show_warnings():
    while STUDY.warnings:
        logger.warning(f"Warning: {STUDY.warnings.pop(0)}")


def cases(**block):
    """The result files of a block's cases, in the order of its sweep. This is for your own rules.

    It takes an experiment's `market`, `method`, `sweep` and `replicates`.
    """
    files = checked(PLAN.cases, block)
    show_warnings()
    return files


show_warnings()

# A group's cases run one after another, so it must ask for the cores and memory of one. This
# stands here because --resources on the command line would drop it from a profile.
workflow.register_resource("side_by_side", 1)


resource_scopes:
    side_by_side="local",
