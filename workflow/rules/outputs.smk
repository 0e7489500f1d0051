# Helpers that list the tables, figures and other files of each experiment and target.

from functools import partial

from sparsebasket.study.catalogue import FIGURES, TABLES, Artefact
from sparsebasket.study.config import OWN


def artefacts(catalogue, section):
    """A section's tables, or its figures, by name. A user's experiment has one of each."""
    if section == OWN:
        return {name: Artefact(OWN, name, name, "") for name in STUDY.sections[OWN]}
    return {name: each for name, each in catalogue.items() if each.section == section}


def swept_keys(section, experiment):
    return list(STUDY.sections[section][experiment].entries[0].labels)


def caption_of(catalogue, section, wildcards):
    artefact = artefacts(catalogue, section)[wildcards.name]
    swept = ", ".join(swept_keys(section, artefact.experiment)) or "case"
    return f"{artefact.title}. {artefact.caption or f'Prices by {swept}.'}"


def presenting_settings(catalogue, section, wildcards):
    experiment = artefacts(catalogue, section)[wildcards.name].experiment
    settings = {"section": section, "name": wildcards.name}
    settings["caption"] = caption_of(catalogue, section, wildcards)
    return json.dumps(settings | {"swept": swept_keys(section, experiment)})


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
