"""How Snakemake was started. This is the only module that looks inside Snakemake's `workflow`.

Snakemake has no public way for a workflow to learn these things. If a later version moves one of
them, the run stops with a message that says which version to install.
"""

import hashlib
import json
import os
import re
import sys
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from sparsebasket.study.config.reading import read_entries
from sparsebasket.study.jobs.machine import Machine

_TESTED = "9.27"
_SURVIVES_A_SHELL = re.compile(r"[\w./=+-]*", re.ASCII)
# Within JSON, these are what a shell would change: an escape, a quote, a variable and a command.
_CHANGED_BY_A_SHELL = re.compile(r"""\\(["\\])|(['$`])""")


class Invocation:
    """Ask for the properties only from a rule's functions, as they are not known while parsing."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._with_prefix = self._get("modifier.modify_path")
        self.folder = Path(str(self._get("current_basedir"))).resolve()  # of the rule file
        self.config_files = [Path(each) for each in self._get("configfiles")]
        # A module that is used twice finds these as `quote_config_entries` has left them.
        entries = self._get("config_settings.config_args") or ()
        self.config_entries = [each[1:-1] if each.startswith("'") else each for each in entries]
        self.is_module = not self._get("modifier.is_main_snakefile")()
        # The other processes are those that Snakemake starts to run a single job.
        self.is_main = bool(self._get("is_main_process"))
        methods = self._get("deployment_settings.deployment_method")
        self.uses_conda = any(each.name == "CONDA" for each in methods)

    def located(self, path: str | Path) -> str:
        """Return a path with the module's `prefix`, which Snakemake does not put before params."""
        return str(self._with_prefix(str(path)))

    def as_planned(self, key: str, text: str) -> str:
        """Return the text that the main process had under this key when it submitted the job.

        A cluster's job reads the Snakefile again, and so would take a later edit for the plan. The
        text reaches it in the environment, which no other run can change.
        """
        name = f"SPARSEBASKET_{hashlib.sha256(os.fsencode(self.located(key))).hexdigest()[:12]}"
        if not self.is_main:
            return os.environ.get(name, text)
        if text:
            os.environ[name] = text
        return text

    @property
    def machine(self) -> Machine:
        submits = self._get("executor_plugin") is not None and self._get("non_local_exec")
        cores = self._get("resource_settings.cores") or 1
        return Machine(cores, bool(submits or self._get("remote_exec")))

    @property
    def may_price(self) -> bool:
        """This is false if --allowed-rules leaves out `price_case`, under any module's prefix."""
        allowed = self._get("dag_settings.allowed_rules")
        return not (self.is_main and allowed) or any("price_case" in each for each in allowed)

    @property
    def heeds_params(self) -> bool:
        """Tell whether --rerun-triggers lets a change of parameters, and so of code, run a job."""
        return any(each.name == "PARAMS" for each in self._get("dag_settings.rerun_triggers"))

    @property
    def forces_pricing(self) -> bool:
        """Tell whether every pricing job is forced to run. With --touch, none runs."""
        is_forced = any("price_case" in rule.name for rule in self._get("dag.forcerules"))
        return is_forced and not self._get("touch")

    def has_forced(self, output: str) -> bool:
        """Tell whether Snakemake has decided to force the pricing job with this output.

        It also forces a job that a killed run left incomplete, and that one is to resume.
        """
        is_named = output in self._get("dag.forcefiles") and output in self._get("dag.targetfiles")
        return is_named or any(rule.is_producer(output) for rule in self._get("dag.forcerules"))

    @property
    def is_bare_report(self) -> bool:
        """Tell whether the command asks for a report of earlier runs, and names no target."""
        flags = {word.partition("=")[0] for word in sys.argv[1:]}
        is_report = bool(flags & {"--report", "--reporter"}) and "--report-after-run" not in flags
        return is_report and not self._get("dag_settings.targets")

    def quote_config_entries(self) -> None:
        """Quote the --config values so that they survive the shells on their way to a cluster."""
        self._get("config_settings").config_args = list(map(_quoted, self.config_entries))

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


def _quoted(entry: str) -> str:
    """Return an entry whose value is JSON with nothing special to a shell, or needs no quotes."""
    if _SURVIVES_A_SHELL.fullmatch(entry):
        return entry
    ((key, value),) = read_entries([entry]).items()
    text = json.dumps(value, ensure_ascii=False)
    text = _CHANGED_BY_A_SHELL.sub(lambda found: f"\\u{ord(found[1] or found[2]):04x}", text)
    return f"'{key}= {text} '"  # the spaces keep Snakemake from stripping JSON's quotes
