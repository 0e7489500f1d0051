# The checked config, and helpers that look up its experiments and cases.

from functools import cache

from snakemake.exceptions import WorkflowError

from sparsebasket import InputError
from sparsebasket.study.catalogue import UNPRICED
from sparsebasket.study.config import check_spelling, parse_config
from sparsebasket.study.cost import cost_of
from sparsebasket.study.experiment import parse_experiment
from sparsebasket.study.fingerprint import fingerprint
from sparsebasket.study.kernels import KERNEL_CASES, kernels_of
from sparsebasket.study.paths import Paths


def checked(parse, *arguments):
    try:
        return parse(*arguments)
    except InputError as error:
        message = f"Mistake in the config. {error}"
    raise WorkflowError(message)


checked(check_spelling, workflow.configfiles)
STUDY = checked(parse_config, config)
PATHS = Paths(STUDY.output)
RESULTS = PATHS.results
PUBLISHED = sorted(map(str, Path("config/published").glob("*.[cy]*")))
ENVIRONMENT = str(Path(workflow.basedir) / "environment.yml")
CASES = {
    name: case
    for experiments in STUDY.sections.values()
    for experiment in experiments.values()
    for name, case in experiment.cases.items()
}

for warning in STUDY.warnings:
    logger.warning(f"Warning: {warning}")


def cases(**block):
    """The result files of a block's cases, in the order of its sweep. This is for your own rules.

    It takes an experiment's `market`, `method`, `sweep` and `replicates`.
    """
    warnings = []
    block = {"references": []} | block
    experiment = checked(parse_experiment, block, "cases()", STUDY.defaults, warnings)
    for warning in warnings:
        logger.warning(f"Warning: {warning}")
    CASES.update(experiment.cases)
    return [PATHS.case(entry.case.name) for entry in experiment.entries]


def case_of(wildcards):
    if wildcards.case not in CASES:
        raise WorkflowError(f"No experiment in the config has the case {wildcards.case}")
    return CASES[wildcards.case]


@cache
def _cost(name):
    return cost_of(CASES[name])


def case_cost(wildcards):
    return _cost(case_of(wildcards).name)


def case_threads(wildcards):
    cost = case_cost(wildcards)
    on_cluster = workflow.non_local_exec or workflow.remote_exec
    return cost.threads if on_cluster else cost.threads_among(workflow.cores or 1)


def job_memory(megabytes, attempt):
    """On a cluster, two Snakemake processes share the job's allocation."""
    return (megabytes + 350 * workflow.non_local_exec) * attempt


def experiment_of(wildcards):
    return STUDY.sections[wildcards.section][wildcards.experiment]


def case_files(section, name):
    if section == "paper" and name in UNPRICED:
        return []
    return [PATHS.case(case) for case in STUDY.sections[section][name].cases]


def one_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(names) or "(?!)"
