"""The aligned grid: this project's default for baskets. Start with `method.py`."""

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.declaration import Cost, Method, Values, tolerance, too_many


class Aligned(Method):
    name = "aligned"
    settings = {"tolerance": tolerance(1e-4)}
    compiled_by = "arithmetic-put"

    def refusal(self, option: Option) -> str | None:
        return too_many(option, 200) if option.kind.is_basket else "takes baskets only"

    def cost(self, option: Option, values: Values, runs: int) -> Cost:
        return Cost.of(seconds=5, megabytes=500)  # it stops at its work budget

    def solve(self, option: Option, values: Values, progress: Progress) -> Valuation:
        from sparsebasket.methods.aligned.method import price_aligned

        return price_aligned(option, values["tolerance"], progress)
