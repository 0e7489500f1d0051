"""These are the project's two grid methods, which share one solver for an option on a tensor grid.

Start with `aligned.py`, for baskets, or with `full_grid.py`, for a maximum or minimum.
"""

from sparsebasket.methods.declaration import Choices, Cost, Method, tolerance, too_many
from sparsebasket.methods.grids.cost import cost_of
from sparsebasket.methods.one_asset.quick import QuickOnOneAsset
from sparsebasket.model.features import Feature
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation

_SHARED = frozenset(
    {
        Feature.AMERICAN,
        Feature.UNEVEN_DATES,
        Feature.GREEKS,
        Feature.RATE_CURVES,
        Feature.VOLATILITY_CURVES,
    }
)
# By the number of terms, these are the most dates whose tables fit the memory that a policy gets.
_POLICY_DATES = {1: 10_000, 2: 1500, 3: 260}


class _Grids(Method):
    """The two methods differ in their axes, and share their costs and their policies."""

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        return cost_of(self.as_solved(option), values["tolerance"], runs)

    def policy_refusal(self, option: Option) -> str | None:
        if option.exercise == "american":
            return "gives an exercise policy only for a list of dates"
        if len(option.terms.signs) > 3:
            return "gives an exercise policy only up to 3 assets, or for a geometric basket"
        if option.contract.dates > (most := _POLICY_DATES[len(option.terms.signs)]):
            return f"gives an exercise policy on this many assets only up to {most} dates"
        return None

    def holding_value(self, option: Option, values: Choices) -> HoldingValue:
        from sparsebasket.methods.grids.holding import GridHoldingValue

        # A price's tolerance is relative to the price, and this one to the notional.
        tolerance = 1e-4 * values["tolerance"] / self.settings["tolerance"].default
        return GridHoldingValue(option, tolerance)


class AlignedGrids(_Grids):
    """This method prices baskets of up to 200 assets."""

    name = "aligned"
    settings = {"tolerance": tolerance(1e-4)}
    supports = _SHARED | {Feature.BASKET}
    compiled_by = "arithmetic-put"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 200)

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.grids.aligned import price_aligned

        return price_aligned(option, values["tolerance"], request)


class FullGrids(_Grids):
    """This method prices a maximum or minimum of up to 3 assets."""

    name = "full-grid"
    settings = {"tolerance": tolerance(1e-3)}
    supports = _SHARED | {Feature.EXTREME}
    compiled_by = "max-call"

    def limit(self, option: Option, request: Request) -> str | None:
        return too_many(option, 3)

    def as_reference(self, tolerance: float) -> Choices:
        return {"tolerance": max(tolerance, 1e-4)}  # on three assets it reaches no further

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.grids.full_grid import price_full_grid

        return price_full_grid(option, values["tolerance"], request)


class Aligned(QuickOnOneAsset, AlignedGrids):
    """This is `aligned` as users have it: the grids, unless one asset has a quicker route."""


class FullGrid(QuickOnOneAsset, FullGrids):
    """This is `full-grid` as users have it: the grids, unless one asset has a quicker route."""
