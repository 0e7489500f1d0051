"""The plan answers the questions of the rules that follow pricing, and of the targets."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sparsebasket.model.problem import is_cost
from sparsebasket.study.config.case import Case
from sparsebasket.study.config.catalogue import (
    BUILT_IN_SECTIONS,
    CATALOGUE,
    LEADERBOARD,
    OWN,
    UNPRICED,
)
from sparsebasket.study.config.experiment import Entry
from sparsebasket.study.config.study import Study
from sparsebasket.study.jobs.invocation import Invocation
from sparsebasket.study.jobs.pricing_plan import PricingPlan
from sparsebasket.study.jobs.script import packed_json
from sparsebasket.study.view import View


class Plan:
    def __init__(self, study: Study, invocation: Invocation, pricing: PricingPlan) -> None:
        self._study, self._invocation, self._pricing = study, invocation, pricing
        self._paths = pricing.paths

    # Collecting

    def results(self, section: str, name: str) -> dict[str, list[str]]:
        """Return what the rows are made from: chunks, or result files if no job may price."""
        cases = self._cases(section, name)
        if self._invocation.may_price:
            return {"chunks": self._pricing.outputs(cases)}
        return {"result_files": list(map(self._result_file, cases.values()))}

    def _result_file(self, case: Case) -> str:
        path, earlier = map(self._paths.case, (case.name, case.earlier_name))
        is_there, was_there = (Path(self._invocation.located(e)).exists() for e in (path, earlier))
        return earlier if was_there and not is_there else path

    def collecting(self, section: str, name: str) -> str:
        """Return the settings of `collect_rows.py`."""
        experiment = self._study.experiment(section, name)
        choices = {name: case.chosen for name, case in experiment.cases.items()}
        rough = [key for key, (method, values) in choices.items() if not method.is_portable(values)]
        codes = self._pricing.codes(experiment.cases.values())
        return packed_json(
            {
                "entries": list(map(_entry, experiment.entries)),
                "references": experiment.references,
                "refused": experiment.refused,
                "unstable": None if section in (OWN, LEADERBOARD) else rough,
                "by_published_number": section == "literature",
                "fingerprints": {label: code.fingerprint for label, code in codes.items()},
            }
        )

    def diagnosing(self, name: str) -> str:
        """Return the settings of `diagnose_grids.py`."""
        cases = [entry.case.settings for entry in self._study.experiment("paper", name).entries]
        return packed_json({"experiment": name, "cases": cases, "seed": self._study.seed})

    # Presenting

    def reproducing(self) -> str:
        """Return the settings of `write_reproduction.py`."""
        figures = self._study.artefacts("figure", "paper").items()
        return packed_json(
            {"figures": {name: (each.title, each.caption) for name, each in figures}}
        )

    def rows_behind(self, kind: str, section: str, name: str) -> list[str]:
        experiments = self._study.artefacts(kind, section)[name].experiments
        return [self._paths.rows(section, each) for each in experiments]

    def presenting(self, kind: str, section: str, name: str) -> str:
        """Return the settings of `write_table.py` and `draw_figure.py`."""
        artefact = self._study.artefacts(kind, section)[name]
        function, view = artefact.function or (name, {}), self._view(kind, section, name)
        settings = {"section": section, "name": name, "title": artefact.title}
        return packed_json({**settings, "function": function, "view": view})

    def report_caption(self, kind: str, section: str, name: str) -> str:
        """Return a table's or a figure's caption in reStructuredText."""
        title = self._study.artefacts(kind, section)[name].title
        text = ". ".join(filter(None, [title, self._view(kind, section, name).caption]))
        return re.sub(r"[^\w\s]|_", r"\\\g<0>", text)

    def _view(self, kind: str, section: str, name: str) -> View:
        artefact = self._study.artefacts(kind, section)[name]
        view = self._study.experiment(section, artefact.experiments[0]).view
        if artefact.caption and (not view.is_captioned or len(artefact.experiments) > 1):
            return view._replace(caption=artefact.caption)
        return view

    # Targets

    def files(self, section: str, names: Iterable[str] = ()) -> list[str]:
        """Return every file of these experiments, tables or figures, or else of the whole section.

        The files that lead to them are listed too. Snakemake does not remake a missing file unless
        it is asked for, so the committed tables would leave a fresh clone with nothing to do.
        """
        if self._invocation.is_bare_report:
            return self._built()
        wanted, files, experiments = list(names) or self._study.names(section), [], []
        for kind in CATALOGUE:
            for name, each in self._study.artefacts(kind, section).items():
                if name in wanted or set(each.experiments) <= set(wanted):
                    files += self._paths.artefact(kind, section, name)
                    experiments += each.experiments
        for name in dict.fromkeys(experiments):
            files.append(self._paths.rows(section, name))
            files += self._region_files(section, name)
            if self._invocation.may_price and not (section == "paper" and name in UNPRICED):
                cases = self._cases(section, name)
                files += [*self._pricing.outputs(cases), *self._pricing.code_files(cases.values())]
        if section == "paper" and not names:
            files += self._paths.verdicts()
        return list(dict.fromkeys(files))

    def _region_files(self, section: str, name: str) -> list[str]:
        """A co-author may have a method's results without its environment, which a region needs."""
        region = self._study.experiment(section, name).region
        if region is None:
            return []
        if faults := self._pricing.environments.faults(region.cases.values()):
            self._study.warnings.append(f"the region of {name} is not drawn. {faults[0]}")
            return []
        return self._paths.region(name)

    def _built(self) -> list[str]:
        """Return the tables and figures that runs in this folder have made from this config."""

        def exist(files: list[str]) -> bool:
            return all(Path(self._invocation.located(each)).exists() for each in files)

        found = [self._paths.verdicts(), *map(self._paths.region, self._study.regions)]
        for section in (*BUILT_IN_SECTIONS, OWN):
            for kind in CATALOGUE:
                for name, each in self._study.artefacts(kind, section).items():
                    if all((section, one) in self._study.experiments for one in each.experiments):
                        rows = self.rows_behind(kind, section, name)
                        found.append([*self._paths.artefact(kind, section, name), *rows])
        return [file for files in found if exist(files) for file in files]

    def _cases(self, section: str, name: str) -> dict[str, Case]:
        return self._study.experiment(section, name).cases


def _entry(entry: Entry) -> dict[str, Any]:
    subject = entry.case.subject
    references = {kind: case.name for kind, case in entry.references.items()}
    return {
        "labels": entry.labels,
        "gpus": entry.case.chosen.method.needs.gpus,
        "notional": subject.notional,
        "is_cost": is_cost(subject),
        "warnings": entry.warnings,
        "cases": {"case": entry.case.name} | references,
    }
