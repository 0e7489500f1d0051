"""The catalogue of the built-in tables and figures, read from the functions that make them.

A table or a figure is a function in the module of its section, in `present/tables/` or
`present/figures/`. The tables of `paper` and `beyond` share `layouts.py`. The fields of the
function's docstring say the rest:

    Experiment: the config's section and block that give the rows, such as paper.figure1.
        Further blocks of that section may follow, and their rows are then joined
    Title: what the report calls it
    Caption: what it shows
    Target: the description of a target with the function's name, if it is to have one

The source is parsed and not imported, since matplotlib would double Snakemake's start-up.
"""

import ast
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

# This section has one experiment, of the same name, and keys of its own.
LEADERBOARD = "leaderboard"
BUILT_IN_SECTIONS = ("paper", "beyond", "literature", LEADERBOARD)
# This is the section of the user's own experiments, whose keys stand at the top of the config.
OWN = "experiments"
KINDS = ("table", "figure")
# These measure what a case costs, and an error can be plotted against them.
MEASURES = ("nodes", "quadrature_points", "work", "seconds")
# These experiments look at grids and rules, and price no option.
UNPRICED = ("figure1", "figure2", "figure4a")

_PRESENT = Path(__file__).parents[1] / "present"
_SOURCES = {
    "table": ["tables/layouts", "tables/literature", "tables/leaderboard"],
    "figure": [f"figures/{section}" for section in BUILT_IN_SECTIONS],
}
_FIELD = re.compile(r"^(Experiment|Title|Caption|Target): (.*(?:\n +.*)*)", re.MULTILINE)


class Artefact(NamedTuple):
    """An artefact is a table or a figure."""

    section: str
    experiments: list[str]
    title: str = ""
    caption: str = ""
    target: str = ""


@cache
def catalogue(kind: str) -> dict[str, Artefact]:
    """Return the built-in tables, or the built-in figures, by name."""
    found = {}
    for source in _SOURCES[kind]:
        for node in ast.parse((_PRESENT / f"{source}.py").read_bytes()).body:
            if isinstance(node, ast.FunctionDef):
                pairs = _FIELD.findall(ast.get_docstring(node) or "")
                if fields := {key.lower(): " ".join(text.split()) for key, text in pairs}:
                    section, experiments = fields.pop("experiment").split(".")
                    found[node.name] = Artefact(section, experiments.split(), **fields)
    return found


def built_in(section: str) -> list[str]:
    """Return the names of a section's experiments, with the tables first."""
    artefacts = (each for kind in KINDS for each in catalogue(kind).values())
    names = {name for each in artefacts if each.section == section for name in each.experiments}
    return sorted(names, key=lambda name: (not name.startswith("table"), name))
