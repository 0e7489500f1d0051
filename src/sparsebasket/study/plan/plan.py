"""The questions that the rules ask of the config, and their answers."""

import hashlib
import json
import pickle
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.methods.declaration import Cost
from sparsebasket.study.plan.case import Case
from sparsebasket.study.plan.catalogue import (
    BUILT_IN_SECTIONS,
    FIGURES,
    OWN,
    TABLES,
    UNPRICED,
    Artefact,
)
from sparsebasket.study.plan.config import Study
from sparsebasket.study.plan.experiment import Experiment, parse_experiment
from sparsebasket.study.plan.jobs import Job, Notes, compiling_case
from sparsebasket.study.plan.paths import Paths
from sparsebasket.study.plan.view import View

_CATALOGUES = {"table": TABLES, "figure": FIGURES}


class Plan:
    """`is_remote` holds within a cluster's job, and `submits` tells if this run sends any."""

    def __init__(
        self, study: Study, script: Path, is_remote: bool, submits: Callable[[], bool]
    ) -> None:
        self.study, self.paths = study, Paths(study.output)
        self._script, self._is_remote, self._submits = script, is_remote, submits
        self._notes = Notes(self.paths.notes)
        self._unsaved: dict[str, Any] = {}
        self._cases: dict[str, Case] = {}
        self._jobs: dict[str, Job] = {}

    def cases(self, block: Mapping[str, Any]) -> list[str]:
        """The result files of a block in a user's rule file."""
        key = "blocks/" + hashlib.sha256(pickle.dumps(block)).hexdigest()
        if not (self._is_remote and (names := self._notes.read(key))):
            given, study = {"references": [], **block}, self.study
            experiment = parse_experiment(given, "cases()", study.defaults, study.warnings)
            self._cases |= experiment.cases
            self._unsaved[key] = names = [entry.case.name for entry in experiment.entries]
        return [self.paths.case(name) for name in names]

    def job(self, name: str) -> Job:
        if name not in self._jobs:
            if self._is_remote and (noted := self._notes.read(name)):
                self._jobs[name] = Job(*noted)._replace(cost=Cost(*noted[-1]))
            else:
                self._jobs[name] = self._unsaved[name] = Job.of(self._case(name), self._script)
        while self._unsaved and self._submits():
            self._notes.write(*self._unsaved.popitem())
        return self._jobs[name]

    def compiling_job(self, method: str) -> Job:
        return Job.of(compiling_case(method), self._script)

    def case_files(self, section: str, name: str) -> list[str]:
        if section == "paper" and name in UNPRICED:
            return []
        return [self.paths.case(case) for case in self._experiment(section, name).cases]

    def collecting(self, section: str, name: str) -> str:
        """The settings of `collect_rows.py`. A case is given by its place in `case_files`."""
        experiment = self._experiment(section, name)
        cases = experiment.cases
        place = {case: n for n, case in enumerate(cases)}
        entries = [
            {
                "labels": entry.labels,
                "case": entry.case.name,
                "notional": entry.case.option.notional,
                "files": {
                    kind: place[case.name]
                    for kind, case in {"case": entry.case, **entry.references}.items()
                },
            }
            for entry in experiment.entries
        ]
        settings = {"entries": entries, "references": experiment.references}
        rough = [place[name] for name, case in cases.items() if not case.chosen.method.is_portable]
        return json.dumps(settings | {"unstable": None if section == OWN else rough})

    def diagnosing(self, name: str) -> str:
        """The settings of `diagnose_grids.py`."""
        cases = [entry.case.settings for entry in self._experiment("paper", name).entries]
        return json.dumps({"experiment": name, "cases": cases, "seed": self.study.seed})

    def artefacts(self, kind: str, section: str) -> dict[str, Artefact]:
        """A section's tables, or its figures. A user's experiment has one of each."""
        if section == OWN:
            return {name: Artefact(OWN, name, name, "") for name in self.study.names(OWN)}
        return {name: each for name, each in _CATALOGUES[kind].items() if each.section == section}

    def rows_behind(self, kind: str, section: str, name: str) -> str:
        return self.paths.rows(section, self.artefacts(kind, section)[name].experiment)

    def presenting(self, kind: str, section: str, name: str) -> str:
        """The settings of `write_table.py` and `draw_figure.py`."""
        artefact = self.artefacts(kind, section)[name]
        view = self._experiment(section, artefact.experiment).view
        if artefact.caption and not view.is_captioned:
            view = view._replace(caption=artefact.caption)
        title = "" if section == OWN else artefact.title
        return json.dumps({"section": section, "name": name, "title": title, "view": view})

    def report_caption(self, kind: str, section: str, name: str) -> str:
        """In reStructuredText."""
        settings = json.loads(self.presenting(kind, section, name))
        text = ". ".join(filter(None, [settings["title"], View(*settings["view"]).caption]))
        return re.sub(r"[^\w\s]|_", r"\\\g<0>", text)

    def files(self, section: str, names: Iterable[str] = ()) -> list[str]:
        """Every file of these experiments, tables or figures, or else of the whole section.

        The cases and rows are among them. Otherwise the committed tables and figures would leave
        a fresh clone with nothing to do.
        """
        wanted, files = list(names) or self.study.names(section), []
        for kind in _CATALOGUES:
            for name, each in self.artefacts(kind, section).items():
                if name in wanted or each.experiment in wanted:
                    files += self.case_files(section, each.experiment)
                    files += [self.paths.rows(section, each.experiment)]
                    files += self.paths.artefact(kind, section, name)
        return list(dict.fromkeys(files))

    def _experiment(self, section: str, name: str) -> Experiment:
        return self.study.section(section)[name]

    def _case(self, name: str) -> Case:
        for section in (OWN, *BUILT_IN_SECTIONS):
            if name not in self._cases:
                for experiment in self.study.section(section).values():
                    self._cases |= experiment.cases
        if name not in self._cases:
            raise InputError(name, "is a case of no experiment in the config")
        return self._cases[name]
