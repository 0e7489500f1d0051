"""How Snakemake was started. This is the only module that looks inside Snakemake's `workflow`.

Snakemake has no public way for a workflow to learn these things. If a later version moves one of
them, the run stops with a message that says which version to install.
"""

import hashlib
import json
import re
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from sparsebasket.study.files import write_atomically
from sparsebasket.study.plan.batches import Machine
from sparsebasket.study.plan.reading import read_entries

_TESTED = "9.27"
_PRICING_RULE = "price_case"
_SURVIVES_A_SHELL = re.compile(r"[\w./=+-]*", re.ASCII)


class Invocation:
    """Ask for `machine`, `prices` and `forces` only from a rule's functions, not while parsing."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.folder = Path(str(self._get("current_basedir"))).resolve()  # of the rule file
        self.config_files = [Path(each) for each in self._get("configfiles")]
        self.config_entries = list(self._get("config_settings.config_args") or ())
        self.is_module = not self._get("modifier.is_main_snakefile")()
        # The other processes are those that Snakemake starts to run a single job.
        self.is_main = bool(self._get("is_main_process"))
        methods = self._get("deployment_settings.deployment_method")
        self.uses_conda = any(each.name == "CONDA" for each in methods)

    @property
    def machine(self) -> Machine:
        submits = self._get("executor_plugin") is not None and self._get("non_local_exec")
        cores = self._get("resource_settings.cores") or 1
        return Machine(cores, bool(submits or self._get("remote_exec")))

    @property
    def prices(self) -> bool:
        """This is false if --allowed-rules leaves out pricing, so that results stay as they are."""
        allowed = self._get("dag_settings.allowed_rules")
        return self.is_main and (not allowed or any(_is_pricing(each) for each in allowed))

    def forces(self, file: str) -> bool:
        """Tell whether --forceall, --forcerun or --force asks for this result to be made again."""
        forced = {str(each) for each in self._get("dag_settings.forcerun")}
        if self._get("dag_settings.forceall") or file in forced or any(map(_is_pricing, forced)):
            return True
        return self._get("dag_settings.forcetargets") and self.is_target(file)

    def is_target(self, file: str) -> bool:
        targets = (str(each) for each in self._get("dag_settings.targets"))
        return any(each.endswith(Path(file).name) for each in targets)

    def protect_config_entries(self) -> None:
        """Hand --config values to a cluster's jobs in a file, if a shell would change them."""
        if not self.is_main or all(map(_SURVIVES_A_SHELL.fullmatch, self.config_entries)):
            return
        is_text = {key: isinstance(each, str | dict | list) for key, each in self._entries.items()}
        written = read_entries(self.config_entries)
        values = {
            key: written[key] if is_text[key] or key == "output" else each
            for key, each in self._entries.items()
        }
        text = json.dumps(values)
        name = hashlib.sha256(text.encode()).hexdigest()[:12]
        file = Path(f".snakemake/sparsebasket/config_{name}.json").absolute()
        write_atomically(file, text)
        settings = self._get("config_settings")
        settings.config_args = []
        settings.configfiles = [*self._get("config_settings.configfiles"), file]

    @property
    def _entries(self) -> dict[str, Any]:
        """These are the --config values as Snakemake has read them."""
        return dict(self._get("config_settings.config"))

    def _get(self, name: str) -> Any:
        try:
            return attrgetter(name)(self._workflow)
        except AttributeError:
            raise WorkflowError(
                f"This version of Snakemake has no workflow.{name}, which sparsebasket reads. "
                f"Install one that has: pip install 'snakemake=={_TESTED}.*'"
            ) from None


def describe_rule(rules: Any, name: str, description: str) -> None:
    """Give a rule the text that --list-rules shows, which Snakemake takes only as a literal."""
    with suppress(AttributeError, WorkflowError):  # the rule works as well without
        getattr(rules, name).rule.docstring = description


def _is_pricing(rule: str) -> bool:
    return rule.endswith(_PRICING_RULE)  # a module's rules may have been given a prefix
