"""The grid methods hand an option on one lognormal quantity over to the quicker routes here.

Start with `method.py`. docs/methods/grids.md describes the routes. They share no code with
the reference in the folder above, against which they are checked.
"""

from sparsebasket.methods.declaration import Choices, Cost, Method
from sparsebasket.model.contract import are_single_assets
from sparsebasket.model.features import Feature, features_of
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation


def has_quick_route(option: Option) -> bool:
    """Tell whether this package prices the option in place of the grids."""
    terms = option.terms
    if len(terms.signs) > 1 or terms.signs.item() * option.strike <= 0:
        return False
    if option.market.cash_dividends:  # they leave a product of powers no longer one quantity
        return are_single_assets(terms.exponents)
    if option.exercise in ("american", "european"):
        return True
    return bool(option.market.breaks) and Feature.VOLATILITY_SHAPES in features_of(option)


class QuickOnOneAsset(Method):
    """Listed before a method among a class's bases, this takes over where it has a route."""

    def takes_over(self, option: Option) -> bool:
        """Tell whether the payoff is of the method's own kind, and has a quick route."""
        kind = Feature.BASKET if option.kind.is_basket else Feature.EXTREME
        return kind in self.supports and has_quick_route(option)

    def refusal(self, option: Option, request: Request) -> str | None:
        return None if self.takes_over(option) else super().refusal(option, request)

    def policy_refusal(self, option: Option) -> str | None:
        return None if self.takes_over(option) else super().policy_refusal(option)

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        if not self.takes_over(option := self.as_solved(option)):
            return super().cost(option, values, runs)  # type: ignore[safe-super]
        market, seconds = option.market, 3e-4
        dates = 0 if option.exercise == "american" else option.contract.dates
        if (
            market.cash_dividends
            or (market.breaks and dates != 1)
            or (not dates and option.rate < 0)
        ):
            # Finite differences take 0.3 ms a period, and their work grows like 1/tolerance.
            periods = 4 + dates + len(market.breaks) + len(market.cash_dividends)
            seconds += 3e-4 * periods * max(1e-4 / values["tolerance"], 1)
        return Cost.of(seconds=runs * min(seconds, 5), megabytes=250)

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        if not self.takes_over(option):
            return super().solve(option, values, request)  # type: ignore[safe-super]
        from sparsebasket.methods.one_asset.quick.method import price_quickly

        return price_quickly(option, values["tolerance"], request)

    def holding_value(self, option: Option, values: Choices) -> HoldingValue:
        if not self.takes_over(option):
            return super().holding_value(option, values)
        from sparsebasket.methods.one_asset.quick.holding import OneAssetHolding

        return OneAssetHolding(option)
