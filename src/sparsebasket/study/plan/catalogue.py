"""The tables and figures that each built-in experiment gives, with their captions.

`present/tables/` and `present/figures/` have a function of each name.
"""

from typing import NamedTuple

BUILT_IN_SECTIONS = ("paper", "beyond", "literature")
# The section of the user's own experiments, whose keys stand at the top of the config.
OWN = "experiments"
# What a case costs, which an error can be plotted against.
MEASURES = ("nodes", "quadrature_points", "work", "seconds")


class Artefact(NamedTuple):
    section: str
    experiment: str
    title: str
    caption: str


def _paper(experiment: str, title: str, caption: str) -> Artefact:
    return Artefact("paper", experiment, title, caption)


def _beyond(experiment: str, title: str, caption: str) -> Artefact:
    return Artefact("beyond", experiment, title, caption)


TABLES = {
    "table1": _paper(
        "table1",
        "Table 1",
        "The arithmetic basket put by Algorithm 1. In brackets, the relative error against the "
        "American price of Kovalov et al.",
    ),
    "table2": _paper(
        "table2",
        "Table 2",
        "The geometric basket put by Algorithm 1. In brackets, the relative error against the "
        "one-asset Bermudan price.",
    ),
    "figure2": _paper("figure2", "Figure 2", "Points of the full, the sparse and the inner grid."),
    "converged_table1": _beyond(
        "converged_table1",
        "Table 1 against converged prices",
        "The arithmetic basket put by Algorithm 1. In brackets, the relative error against the "
        "Bermudan price from the aligned grid.",
    ),
    "many_assets": _beyond(
        "many_assets", "Many assets", "The arithmetic basket put on the aligned grid."
    ),
    "max_calls": Artefact(
        "literature",
        "max_calls",
        "The max-call benchmark",
        "95% intervals for the Bermudan max-call: ours by the primal-dual method, those of Becker, "
        "Cheridito and Jentzen (BCJ), and those of Broadie and Cao (BC).",
    ),
}

FIGURES = {
    "figure1a": _paper(
        "figure1", "Figure 1a", "The inner nodes and their quadrature points, mapped to the square."
    ),
    "figure1b": _paper("figure1", "Figure 1b", "The same points as asset prices."),
    "figure2": TABLES["figure2"],
    "figure3": _paper("figure3", "Figure 3", "The geometric put's error against the inner nodes."),
    "figure4a": _paper(
        "figure4a", "Figure 4a", "Each sparse rule's largest error over one step, in strikes."
    ),
    "figure4b": _paper("figure4b", "Figure 4b", "The price's error with each sparse rule."),
    "figure5": _paper(
        "figure5", "Figure 5", "The RMSE over scramblings of Sobol points, and with preintegration."
    ),
    "figure6a": _paper("figure6a", "Figure 6a", "The error by level, for each bubble exponent."),
    "figure6b": _paper("figure6b", "Figure 6b", "The error against the scale of the tanh map."),
    "figure6c": _paper("figure6c", "Figure 6c", "The Bermudan price's distance from the American."),
    "error_against_work": _beyond(
        "error_against_work",
        "Error against work",
        "Algorithm 1 by level and the aligned grid by tolerance, on the arithmetic put.",
    ),
    "many_assets": TABLES["many_assets"],
    "trust_map": _beyond(
        "trust_map",
        "Where Algorithm 1 can be trusted",
        "Its relative error on a geometric put, by maturity and volatility.",
    ),
    "perturbation": _beyond(
        "perturbation",
        "Sensitivity to rounding",
        "How far Algorithm 1's price moves when the spots change in their last digits.",
    ),
    "max_call": _beyond(
        "max_call", "The max-call", "Algorithm 1 and the full grid against published intervals."
    ),
    "max_calls": TABLES["max_calls"],
}

# These experiments look at grids and rules, and price no option.
UNPRICED = ("figure1", "figure2", "figure4a")


def built_in(section: str) -> list[str]:
    artefacts = (*TABLES.values(), *FIGURES.values())
    names = {each.experiment for each in artefacts if each.section == section}
    return sorted(names, key=lambda name: (not name.startswith("table"), name))
