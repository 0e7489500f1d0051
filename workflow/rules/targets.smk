# The names to ask for. docs/workflow.md lists them.


rule paper:
    """Every table and figure of the paper, and the verdicts."""
    input:
        section_outputs("paper"),
        rules.list_prices.output,
        rules.write_reproduction.output,
        rules.check_reproduction.output,
    message:
        "Done: see {RESULTS}/reproduction.md"


rule tables:
    """Tables 1 and 2."""
    input:
        outputs("paper", "table1"),
        outputs("paper", "table2"),
    message:
        "Done: {rule}"


rule beyond:
    """This project's own experiments."""
    input:
        section_outputs("beyond"),
    message:
        "Done: {rule}"


rule experiments:
    """Your own experiments."""
    input:
        section_outputs(OWN),
    message:
        "Done: {rule}"


for target, files in single_targets().items():

    rule:
        name:
            target
        input:
            files,
        message:
            "Done: {rule}"
