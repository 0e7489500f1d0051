# The names to ask for. docs/workflow.md lists them.


rule paper:
    """Every table and figure of the paper, and the verdicts."""
    input:
        files_of("paper"),
        OUTPUT / "results/prices.csv",
        OUTPUT / "results/reproduction.md",
        OUTPUT / "results/work/reproduced",
    message:
        f"Done: see {RESULTS}/reproduction.md"


rule tables:
    """Tables 1 and 2."""
    input:
        files_of("paper", "table1", "table2"),
    message:
        "Done: {rule}"


rule table1:
    """The arithmetic put."""
    input:
        files_of("paper", "table1"),
    message:
        "Done: {rule}"


rule table2:
    """The geometric put."""
    input:
        files_of("paper", "table2"),
    message:
        "Done: {rule}"


rule figure1:
    """The nodes and their quadrature points."""
    input:
        files_of("paper", "figure1"),
    message:
        "Done: {rule}"


rule figure1a:
    """Those points in the square."""
    input:
        files_of("paper", "figure1a"),
    message:
        "Done: {rule}"


rule figure1b:
    """Those points as asset prices."""
    input:
        files_of("paper", "figure1b"),
    message:
        "Done: {rule}"


rule figure2:
    """The sizes of the grids."""
    input:
        files_of("paper", "figure2"),
    message:
        "Done: {rule}"


rule figure3:
    """The error against the nodes."""
    input:
        files_of("paper", "figure3"),
    message:
        "Done: {rule}"


rule figure4:
    """The sparse rules."""
    input:
        files_of("paper", "figure4a", "figure4b"),
    message:
        "Done: {rule}"


rule figure4a:
    """Their errors over one step."""
    input:
        files_of("paper", "figure4a"),
    message:
        "Done: {rule}"


rule figure4b:
    """Their errors in the price."""
    input:
        files_of("paper", "figure4b"),
    message:
        "Done: {rule}"


rule figure5:
    """Sobol points, with and without preintegration."""
    input:
        files_of("paper", "figure5"),
    message:
        "Done: {rule}"


rule figure6:
    """The bubble, the scale and the dates."""
    input:
        files_of("paper", "figure6a", "figure6b", "figure6c"),
    message:
        "Done: {rule}"


rule figure6a:
    """The error by bubble exponent."""
    input:
        files_of("paper", "figure6a"),
    message:
        "Done: {rule}"


rule figure6b:
    """The error by scale."""
    input:
        files_of("paper", "figure6b"),
    message:
        "Done: {rule}"


rule figure6c:
    """The distance from the American price."""
    input:
        files_of("paper", "figure6c"),
    message:
        "Done: {rule}"


rule beyond:
    """This project's own experiments."""
    input:
        files_of("beyond"),
    message:
        "Done: {rule}"


rule converged_table1:
    """Table 1 against converged prices."""
    input:
        files_of("beyond", "converged_table1"),
    message:
        "Done: {rule}"


rule error_against_work:
    """Algorithm 1 beside the aligned grid."""
    input:
        files_of("beyond", "error_against_work"),
    message:
        "Done: {rule}"


rule many_assets:
    """Prices on up to 100 assets."""
    input:
        files_of("beyond", "many_assets"),
    message:
        "Done: {rule}"


rule trust_map:
    """Where Algorithm 1 can be trusted."""
    input:
        files_of("beyond", "trust_map"),
    message:
        "Done: {rule}"


rule perturbation:
    """Its sensitivity to rounding."""
    input:
        files_of("beyond", "perturbation"),
    message:
        "Done: {rule}"


rule max_call:
    """The max-call on two and three assets."""
    input:
        files_of("beyond", "max_call"),
    message:
        "Done: {rule}"


rule literature:
    """The max-call benchmark on up to 500 assets. It is no part of `all`."""
    input:
        files_of("literature"),
    message:
        "Done: {rule}"


rule experiments:
    """Your own experiments."""
    input:
        files_of("experiments"),
    message:
        "Done: {rule}"


# Only the config knows these names.
for experiment in STUDY.names("experiments"):

    rule:
        """One of your own experiments."""
        name:
            f"experiment_{experiment}"
        input:
            files_of("experiments", experiment),
        message:
            "Done: {rule}"
