"""The plan answers the rules' questions about the config: their inputs and their settings."""

import hashlib
import json
import os
import pickle
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sparsebasket.errors import InputError
from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.backlog import Backlog
from sparsebasket.study.plan.case import Case
from sparsebasket.study.plan.catalogue import BUILT_IN_SECTIONS, KINDS, LEADERBOARD, OWN, UNPRICED
from sparsebasket.study.plan.config import Study
from sparsebasket.study.plan.experiment import Experiment, parse_experiment
from sparsebasket.study.plan.invocation import Invocation
from sparsebasket.study.plan.paths import Paths
from sparsebasket.study.plan.view import View
from sparsebasket.study.run.result_file import PRICE, REFERENCE

# No rule makes this file. A rule that asks for it steps aside, and Snakemake then takes the rule's
# existing output as it is, without comparing the inputs with those of an earlier run.
_STEP_ASIDE = ["no case is out of date"]


class Plan:
    """`script` is the script that prices a batch."""

    def __init__(self, study: Study, invocation: Invocation, script: Path) -> None:
        self.study, self.paths = study, Paths(study.output)
        self.backlog, self._invocation = Backlog(self.paths, script), invocation
        # For each case that a user's rule asks for, the cases that were first asked for with it.
        self._blocks: dict[str, dict[str, Case]] = {}
        self._sections: set[str] = set()
        for section in study.expanded:
            self._section(section)

    # Pricing

    def cases(self, block: Mapping[str, Any]) -> list[str]:
        """Return the result files of a block in a user's rule file.

        The names are left in a note, so that a cluster's node need not expand the block again.
        """
        note = self.paths.note("blocks/" + hashlib.sha256(pickle.dumps(block)).hexdigest())
        if not self._invocation.is_main and note.exists():
            return json.loads(note.read_bytes())
        given, study = {"references": [], **block}, self.study
        experiment = parse_experiment(given, "cases()", study.defaults, study.warnings)
        cases = {entry.case.name: entry.case for entry in experiment.entries}
        self.backlog.use(cases.values(), PRICE)
        new = {name: case for name, case in cases.items() if name not in self._blocks}
        self._blocks |= dict.fromkeys(new, new)
        files = list(map(self.paths.case, cases))
        write_atomically(note, json.dumps(files))
        return files

    def stale_blocks(self) -> list[list[str]]:
        """Return the names of the cases that users' rules wait for, block by block."""
        blocks: dict[int, list[str]] = {}
        for name, block in self._blocks.items():
            if self._invocation.is_main and self.backlog.is_stale(block[name]):
                blocks.setdefault(id(block), []).append(name)
        return list(blocks.values())

    def before_result(self, name: str) -> list[str]:
        """Return what a result file waits for, when a user's rule or the command asks for it."""
        if not self._invocation.prices:
            return _STEP_ASIDE
        block = self._blocks.get(name) or self._case(name)
        if name in block and self._needs_pricing(block[name]):
            if not self.backlog.is_packed(block[name]):
                self._batches(block.values())
            return self._batches([block[name]])
        return [] if self._invocation.is_target(self.paths.case(name)) else _STEP_ASIDE

    def before_results(self, names: list[str]) -> list[str]:
        """Return what the results of one of the `stale_blocks` wait for."""
        return self._batches(self._blocks[names[0]].values())

    def before_experiment(self, section: str, name: str) -> list[str]:
        """Return the batches that an experiment waits for, or a result that has changed."""
        cases = self._cases(section, name)
        if batches := self._batches(cases.values()):
            return batches
        with suppress(FileNotFoundError):
            marked = os.stat(self.paths.priced(section, name)).st_mtime_ns  # noqa: PTH116
            # Snakemake touches the files that a user's rule waited for, so their times say nothing.
            files = (self.paths.case(each) for each in cases if each not in self._blocks)
            newer = [each for each in files if os.stat(each).st_mtime_ns > marked]  # noqa: PTH116
            return newer[:1] or _STEP_ASIDE
        return []

    def priced(self, section: str, name: str) -> list[str]:
        """Return the file that stands for an experiment's results among a rule's inputs."""
        is_priced = self._invocation.prices and not (section == "paper" and name in UNPRICED)
        return [self.paths.priced(section, name)] * is_priced

    def _batches(self, cases: Iterable[Case]) -> list[str]:
        needed = filter(self._needs_pricing, cases)
        return list(map(self.paths.batch, self.backlog.batches(needed, self._invocation.machine)))

    def _needs_pricing(self, case: Case) -> bool:
        return self.backlog.is_stale(case) or self._invocation.forces(self.paths.case(case.name))

    def _case(self, name: str) -> dict[str, Case]:
        for section in (OWN, *BUILT_IN_SECTIONS):
            for experiment in self._section(section).values():
                if name in experiment.cases:
                    return {name: experiment.cases[name]}
        if Path(self.paths.case(name)).exists():
            return {}
        raise InputError(name, "is a case of no experiment in the config")

    # Collecting and presenting

    def collecting(self, section: str, name: str) -> str:
        """Return the settings of `collect_rows.py`."""
        experiment = self._section(section)[name]
        entries = [
            {
                "labels": entry.labels,
                "notional": entry.case.subject.notional,
                "cases": {"case": entry.case.name}
                | {kind: case.name for kind, case in entry.references.items()},
            }
            for entry in experiment.entries
        ]
        methods = {case.method["name"]: case.chosen.method for case in experiment.cases.values()}
        rough = [name for name, method in methods.items() if not method.is_portable]
        settings: dict[str, Any] = {
            "folder": str(self.paths.cases),
            "references": experiment.references,
        }
        settings |= {"by_published_number": True} if section == "literature" else {}
        settings |= {"refused": experiment.refused} if experiment.refused else {}
        unstable = None if section in (OWN, LEADERBOARD) else rough
        return json.dumps({**settings, "entries": entries, "unstable": unstable})

    def pricing_code(self, section: str, name: str) -> list[str]:
        """Return the fingerprints of an experiment's methods and problems."""
        codes = map(self.backlog.code_behind, self._cases(section, name).values())
        return sorted({each for code in codes for each in code.values()})

    def diagnosing(self, name: str) -> str:
        """Return the settings of `diagnose_grids.py`."""
        cases = [entry.case.settings for entry in self._section("paper")[name].entries]
        return json.dumps({"experiment": name, "cases": cases, "seed": self.study.seed})

    def reproducing(self) -> str:
        """Return the settings of `write_reproduction.py`."""
        figures = self.study.artefacts("figure", "paper").items()
        return json.dumps({"figures": {name: (each.title, each.caption) for name, each in figures}})

    def rows_behind(self, kind: str, section: str, name: str) -> list[str]:
        experiments = self.study.artefacts(kind, section)[name].experiments
        return [self.paths.rows(section, each) for each in experiments]

    def presenting(self, kind: str, section: str, name: str) -> str:
        """Return the settings of `write_table.py` and `draw_figure.py`."""
        artefact = self.study.artefacts(kind, section)[name]
        view = self._section(section)[artefact.experiments[0]].view
        if artefact.caption and (not view.is_captioned or len(artefact.experiments) > 1):
            view = view._replace(caption=artefact.caption)
        return json.dumps({"section": section, "name": name, "title": artefact.title, "view": view})

    def report_caption(self, kind: str, section: str, name: str) -> str:
        """Return a table's or a figure's caption in reStructuredText."""
        settings = json.loads(self.presenting(kind, section, name))
        text = ". ".join(filter(None, [settings["title"], View(*settings["view"]).caption]))
        return re.sub(r"[^\w\s]|_", r"\\\g<0>", text)

    def files(self, section: str, names: Iterable[str] = ()) -> list[str]:
        """Return every file of these experiments, tables or figures, or else of the whole section.

        The rows, and the files that stand for the results, are among them. Otherwise the committed
        tables and figures would leave a fresh clone with nothing to do.
        """
        wanted, files, experiments = list(names) or self.study.names(section), [], []
        for kind in KINDS:
            for name, each in self.study.artefacts(kind, section).items():
                if name in wanted or set(each.experiments) <= set(wanted):
                    files += self.paths.artefact(kind, section, name)
                    experiments += each.experiments
        priced = [name for name in dict.fromkeys(experiments) if self.priced(section, name)]
        # Packing them together saves jobs. A user's are kept apart, so that each can fail alone.
        if section != OWN:
            self._batches(case for name in priced for case in self._cases(section, name).values())
        for name in priced:
            files += self.paths.region(name) if self._section(section)[name].region else []
        files += [self.paths.priced(section, name) for name in priced]
        return [*files, *(self.paths.rows(section, name) for name in dict.fromkeys(experiments))]

    def _cases(self, section: str, name: str) -> dict[str, Case]:
        return self._section(section)[name].cases

    def _section(self, section: str) -> dict[str, Experiment]:
        """Return a section's experiments, and tell the backlog what their cases are used for."""
        experiments = self.study.section(section)
        if section not in self._sections:
            self._sections.add(section)
            entries = [entry for each in experiments.values() for entry in each.entries]
            self.backlog.use((entry.case for entry in entries), PRICE)
            references = (case for entry in entries for case in entry.references.values())
            self.backlog.use(references, REFERENCE)
        return experiments
