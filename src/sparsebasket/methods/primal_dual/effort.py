"""The work of a simulation, in the seconds that it takes on a typical core.

It is counted and never timed, so that a seed gives the same price on a busy machine.
"""

from sparsebasket.model.option import Option

# The dates of the Bermudan options that an American one is extrapolated from.
AMERICAN_DATES = (8, 16, 32)
# At the default tolerance. It grows as the tolerance falls.
BUDGET_SECONDS = 40.0


def point_seconds(option: Option) -> float:
    """To value one successor."""
    return 1e-9 * (22 + (0.5 if option.kind.is_basket else 0.9) * len(option.terms.signs))


def step_seconds(option: Option) -> float:
    """To move one path by a date, and decide on its exercise."""
    return 1e-9 * (100 + 25 * len(option.terms.signs))


def budget_seconds(option: Option, tolerance: float) -> float:
    size = max(1, point_seconds(option) / 1e-7) * (2 if option.exercise == "american" else 1)
    return BUDGET_SECONDS * size * min(max(1e-3 / tolerance, 1), 10)


def expected_seconds(option: Option, tolerance: float) -> float:
    dates = 9 * sum(AMERICAN_DATES) if option.exercise == "american" else option.contract.dates
    points = 3e6 * dates * max(1e-3 / tolerance, 1) ** 1.5
    return min(1 + points * point_seconds(option), budget_seconds(option, tolerance))
