# These are the names to ask for, which docs/workflow.md lists. A table or a figure gets its target
# from the docstring of the function that makes it.


rule paper:
    """Every table and figure of the paper, and the verdicts."""
    input:
        files_of("paper"),
        RESULTS / "prices.csv",
        RESULTS / "reproduction.md",
        RESULTS / "work/reproduced",
    message:
        f"Done: see {RESULTS}/reproduction.md"


# Each target has a description, a section, and what it builds of that section: by default, all.
TARGETS = {
    "tables": ("Tables 1 and 2.", "paper", "table1", "table2"),
    "figure1": ("The nodes and their quadrature points.", "paper", "figure1"),
    "figure4": ("The sparse rules.", "paper", "figure4a", "figure4b"),
    "figure6": (
        "The bubble, the scale and the dates.",
        "paper",
        "figure6a",
        "figure6b",
        "figure6c",
    ),
    "beyond": ("This project's own experiments.", "beyond"),
    "literature": (
        "The max-call benchmark and the published problems. It is no part of `all`.",
        "literature",
    ),
    "published_problems": (
        "The literature without the max-call benchmark.",
        "literature",
        *catalogue("table")["published_problems"].experiments,
    ),
    "leaderboard": ("Every method on the test problems. It is no part of `all`.", "leaderboard"),
    "experiments": ("Your own experiments.", "experiments"),
}
for kind in KINDS:
    for name, artefact in catalogue(kind).items():
        if artefact.target:
            TARGETS[name] = artefact.target, artefact.section, name
for name in STUDY.names("experiments"):
    TARGETS[f"experiment_{name}"] = "One of your own experiments.", "experiments", name

for target, (description, *built) in TARGETS.items():

    rule:
        name:
            target
        input:
            files_of(*built),
        message:
            "Done: {rule}"

    describe_rule(rules, target, description)
