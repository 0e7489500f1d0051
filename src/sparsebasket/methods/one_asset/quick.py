"""The grid methods hand an option on one lognormal quantity over to a quicker route."""

from sparsebasket.methods.declaration import Choices, Cost, Method
from sparsebasket.model.features import Feature
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.model.valuation import Request, Valuation


def has_quick_route(option: Option) -> bool:
    """Tell whether this package prices the option in place of the grids."""
    return False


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
        return super().cost(option, values, runs)  # type: ignore[safe-super]

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        return super().solve(option, values, request)  # type: ignore[safe-super]

    def holding_value(self, option: Option, values: Choices) -> HoldingValue:
        return super().holding_value(option, values)
