"""These functions tell how large a run of Algorithm 1 is, without building anything."""

from functools import cache

from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.numerics.quadrature import SPARSE_RULES

# An American price is extrapolated from these numbers of dates. With more dates, or more terms,
# the interpolation error grows by more than the error in time falls.
AMERICAN_DATES = (25, 50)


def count_points(assets: int, method: Settings) -> int:
    """Count the quadrature points M. If a rule is not nested, this is a bound."""
    if method.quadrature not in SPARSE_RULES:
        return method.points
    return _sparse_size(assets, method.quadrature, method.quadrature_level)


@cache
def _sparse_size(assets: int, quadrature: str, level: int) -> int:
    return SPARSE_RULES[quadrature].size(assets, level)


def total_dates(option: Option) -> int:
    """Count the steps of backward induction, over all the runs that a price takes."""
    return sum(AMERICAN_DATES) if option.exercise == "american" else option.contract.dates
