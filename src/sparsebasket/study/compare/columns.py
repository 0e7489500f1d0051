"""The names of the rows' columns that several modules share."""

# The columns that the published prices have, too.
SETTINGS = [
    "payoff",
    "assets",
    "exercise",
    "level",
    "beta",
    "scale",
    "quadrature",
    "quadrature_level",
]
# A case whose policy is scored has these columns.
SCORE = ["policy_value", "loss", "loss_low", "loss_high"]
# This column is filled where the price is minus a cost.
IS_COST = "is_cost"
# These columns may follow those of a user's method, whose numbers cannot have the same names.
DERIVED = (IS_COST, "replicates", "standard_error", "error_spread", "rmse", "unresolved", "line")
