# The shell commands of the jobs, and the settings that they read from standard input.

import json
import os
import sys

# Jobs use this Python. As a variable it is no part of their code, so moving it recomputes nothing.
os.environ["SPARSEBASKET_PYTHON"] = sys.executable


envvars:
    "SPARSEBASKET_PYTHON",


PYTHON = '"$SPARSEBASKET_PYTHON"'
PRICE_CASE = (
    f"NUMBA_NUM_THREADS={{threads}} OPENBLAS_NUM_THREADS=1 {PYTHON} -m sparsebasket.study.compute "
    "{output:q} <<< {params.case:q} &> {log:q}"
)
NO_SETTINGS = "'{{}}'"


def collecting_settings(wildcards):
    experiment = experiment_of(wildcards)
    entries = [
        {
            "labels": entry.labels,
            "case": entry.case.name,
            "files": {
                kind: PATHS.case(case.name)
                for kind, case in {"case": entry.case, **entry.references}.items()
            },
        }
        for entry in experiment.entries
    ]
    return json.dumps({"entries": entries, "references": experiment.references})


def diagnosing_settings(wildcards):
    cases = [json.loads(entry.case.json) for entry in experiment_of(wildcards).entries]
    settings = {"experiment": wildcards.experiment, "cases": cases, "seed": STUDY.defaults.seed}
    return json.dumps(settings)


def run_script(paths, settings="{params.settings:q}"):
    """The command for a rule's `input.script`, which shows its log if it fails.

    Snakemake's own `script:` breaks when the path of Python has a space in it.
    """
    command = f"{PYTHON} {{input.script:q}} {paths} <<< {settings}"
    return command + " &> {log:q} || (cat {log:q} >&2; exit 1)"
