"""A wheel holds the workflow within the package, laid out as it is in a checkout."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_SHIPPED = ("Snakefile", "workflow", "config", "profiles", "examples/methods")


class ShipWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":  # an editable install uses the checkout's own files
            build_data["force_include"] |= {
                name: f"sparsebasket/shipped/{name}" for name in _SHIPPED
            }
