"""How large a run of Algorithm 1 is, known before anything is built."""

from functools import cache

from sparsebasket.methods import YangLi
from sparsebasket.quadrature import SPARSE_RULES
from sparsebasket.yang_li.grid import count_inner_nodes


@cache
def grid_sizes(assets: int, method: YangLi) -> tuple[int, int]:
    """N and M. For a sparse rule that is not nested, M is an upper bound."""
    family = SPARSE_RULES.get(method.quadrature)
    points = family.size(assets, method.quadrature_level) if family else method.points
    return count_inner_nodes(assets, method.level), points
