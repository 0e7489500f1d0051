"""This project's two grid methods, which share one solver for an option on a tensor grid.

Start with `aligned.py`, for baskets, or with `full_grid.py`, for a maximum or minimum.
"""

from sparsebasket.methods.declaration import Choices, Cost, Method, tolerance, too_many
from sparsebasket.methods.one_asset.quick import QuickOnOneAsset
from sparsebasket.model.features import Feature
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation

_SHARED = frozenset({Feature.AMERICAN, Feature.UNEVEN_DATES, Feature.GREEKS})


class AlignedGrids(Method):
    name = "aligned"
    settings = {"tolerance": tolerance(1e-4)}
    supports = _SHARED | {Feature.BASKET}
    compiled_by = "arithmetic-put"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 200)

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        return Cost.of(seconds=5, megabytes=500)  # it stops at its work budget

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.grids.aligned import price_aligned

        return price_aligned(option, values["tolerance"], request)


class FullGrids(Method):
    name = "full-grid"
    settings = {"tolerance": tolerance(1e-3)}
    supports = _SHARED | {Feature.EXTREME}
    compiled_by = "max-call"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 3)

    def as_reference(self, tolerance: float) -> Choices:
        return {"tolerance": max(tolerance, 1e-4)}  # on three assets it reaches no further

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        return Cost.of(seconds=5, megabytes=500)  # it stops at its work budget

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.grids.full_grid import price_full_grid

        return price_full_grid(option, values["tolerance"], request)


class Aligned(QuickOnOneAsset, AlignedGrids):
    """This is `aligned` as users have it: the grids, unless one asset has a quicker route."""


class FullGrid(QuickOnOneAsset, FullGrids):
    """This is `full-grid` as users have it: the grids, unless one asset has a quicker route."""
