"""The full grid: the default for a maximum or minimum of a few assets."""

from sparsebasket.contract.option import Option
from sparsebasket.contract.valuation import Progress, Valuation
from sparsebasket.methods.declaration import Cost, Method, Values, tolerance, too_many


class FullGrid(Method):
    name = "full-grid"
    settings = {"tolerance": tolerance(1e-3)}
    compiled_by = "max-call"

    def refusal(self, option: Option) -> str | None:
        return "takes a maximum or minimum only" if option.kind.is_basket else too_many(option, 3)

    def as_reference(self, tolerance: float) -> Values:
        return {"tolerance": max(tolerance, 1e-4)}  # on three assets it reaches no further

    def cost(self, option: Option, values: Values, runs: int) -> Cost:
        return Cost.of(seconds=5, megabytes=500)  # it stops at its work budget

    def solve(self, option: Option, values: Values, progress: Progress) -> Valuation:
        from sparsebasket.methods.full_grid.method import price_full_grid

        return price_full_grid(option, values["tolerance"], progress)
