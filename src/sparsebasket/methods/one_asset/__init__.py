"""This package prices payoffs on one lognormal quantity: an asset, or a geometric basket.

`quick/` has the routes that users' prices take. The modules here are the reference that judges
those and the grids, in plain NumPy. Only the workflow offers the reference as a method.
"""

from sparsebasket.methods.declaration import Choices, Cost, Method
from sparsebasket.model.features import CONSTANT_OPTIONS
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request, Valuation


class OneAsset(Method):
    name = "one-asset"
    supports = CONSTANT_OPTIONS

    def limit(self, option: Option, request: Request) -> str | None:
        terms = option.terms
        if len(terms.signs) > 1 or option.terms.mean_covariance[0, 0] * option.maturity <= 1e-8:
            return "takes a single term that moves"
        if (
            isinstance(option.exercise, tuple)
            and option.contract.later_times[0] < 1e-6 * option.maturity
        ):
            return "needs a later first date"
        return None if terms.signs[0] * option.strike > 0 else "needs a strike of its term's sign"

    def cost(self, option: Option, values: Choices, runs: int) -> Cost:
        if option.exercise != "american":
            seconds = 2e-4 * option.contract.dates
        else:  # a band of exercise, at negative rates, is the limit of thousands of dates
            seconds = (
                0.05 if min(option.rate, option.rate - option.terms.growths.item()) >= 0 else 1
            )
        return Cost.of(seconds=runs * seconds, megabytes=150)

    def solve(self, option: Option, values: Choices, request: Request) -> Valuation:
        from sparsebasket.methods.one_asset.method import price_one_asset

        return price_one_asset(option)
