"""The checked config, where files go, and the helpers of the other rule files."""

import sys
from functools import cache, partial

from snakemake.exceptions import WorkflowError

from sparsebasket import InputError
from sparsebasket.study.catalogue import FIGURES, TABLES, UNPRICED, Artefact
from sparsebasket.study.config import OWN, parse_config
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


def job_memory(megabytes, attempt):
    """On a cluster, two Snakemake processes share the job's allocation."""
    return (megabytes + 350 * workflow.non_local_exec) * attempt


def experiment_of(wildcards):
    return STUDY.sections[wildcards.section][wildcards.experiment]


def case_files(section, name):
    if section == "paper" and name in UNPRICED:
        return []
    return [PATHS.case(case) for case in STUDY.sections[section][name].cases]


def entries_of(wildcards):
    """What `rows.collect` needs, as plain values that Snakemake can compare between runs."""
    return [
        {
            "labels": entry.labels,
            "case": entry.case.name,
            "files": {
                kind: PATHS.case(case.name)
                for kind, case in {"case": entry.case, **entry.references}.items()
            },
        }
        for entry in experiment_of(wildcards).entries
    ]


def artefacts(catalogue, section):
    """A section's tables, or its figures, by name. A user's experiment has one of each."""
    if section == OWN:
        return {name: Artefact(OWN, name, name, "") for name in STUDY.sections[OWN]}
    return {name: each for name, each in catalogue.items() if each.section == section}


def artefact_of(catalogue, section, wildcards):
    artefact = artefacts(catalogue, section)[wildcards.name]
    swept = list(STUDY.sections[section][artefact.experiment].entries[0].labels)
    caption = artefact.caption or f"Prices and relative errors by {', '.join(swept) or 'case'}."
    return {"section": section, "caption": f"{artefact.title}. {caption}", "swept": swept}


def rows_behind(catalogue, section, wildcards):
    return PATHS.rows(section, artefacts(catalogue, section)[wildcards.name].experiment)


def with_caption(files, shown, section):
    """Put one of the files into the HTML report."""
    category = {"paper": "The paper", "beyond": "Beyond the paper", OWN: "Your experiments"}
    labels = {"name": "{name}", "kind": "figure" if shown == "png" else "table"}
    marked = report(
        files[shown], caption="../report/caption.rst", category=category[section], labels=labels
    )
    return files | {shown: marked}


def paper_rows(names):
    return [PATHS.rows("paper", name) for name in names]


def computed(section, name):
    """An experiment's ignored files. A target asks for these too: otherwise its committed
    tables and figures would leave a fresh clone with nothing to do."""
    return [*case_files(section, name), PATHS.rows(section, name)]


def outputs(section, name):
    """Every file of an experiment."""
    files = computed(section, name)
    for catalogue, paths in ((TABLES, PATHS.table), (FIGURES, PATHS.figure)):
        for artefact, each in artefacts(catalogue, section).items():
            if each.experiment == name:
                files += paths(section, artefact).values()
    return files


def section_outputs(section):
    return [file for name in STUDY.sections[section] for file in outputs(section, name)]


def one_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(names) or "(?!)"


def single_targets():
    """A target for each experiment, and for each of the paper's figures and their panels."""
    targets = {
        f"experiment_{name}" if section == OWN else name: outputs(section, name)
        for section, experiments in STUDY.sections.items()
        for name in experiments
    }
    for name, each in artefacts(FIGURES, "paper").items():
        files = [*computed("paper", each.experiment), *PATHS.figure("paper", name).values()]
        targets.setdefault(name, files)
        whole = name.rstrip("abc")
        targets[whole] = list(dict.fromkeys([*targets.get(whole, []), *files]))
    return targets
