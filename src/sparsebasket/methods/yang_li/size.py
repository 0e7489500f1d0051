"""These functions tell how large a run of Algorithm 1 is, without building anything."""

from functools import cache

from sparsebasket.methods.yang_li.grid import count_inner_nodes
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.quadrature import SPARSE_RULES

# An American price is extrapolated from these numbers of dates. With more dates, or more terms,
# the interpolation error grows by more than the error in time falls.
AMERICAN_DATES = (25, 50)


@cache
def grid_sizes(assets: int, method: Settings) -> tuple[int, int]:
    """Count the nodes N and the quadrature points M. If a rule is not nested, M is a bound."""
    family = SPARSE_RULES.get(method.quadrature)
    points = family.size(assets, method.quadrature_level) if family else method.points
    return count_inner_nodes(assets, method.level), points


def total_dates(option: Option) -> int:
    """Count the steps of backward induction, over all the runs that a price takes."""
    return sum(AMERICAN_DATES) if option.exercise == "american" else option.contract.dates
