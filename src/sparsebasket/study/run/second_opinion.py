"""A reference on the grids gets a second opinion by simulation, if the grids stop far short."""

from sparsebasket.methods.declaration import Method
from sparsebasket.methods.registry import BUILT_IN, Chosen
from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request

SECOND_METHOD = BUILT_IN["primal-dual"]
_GRIDS = ("aligned", "full-grid")


def second_opinion_for(method: Method, option: Option) -> Chosen | None:
    """Return the method that may do better on this option, at its tightest as a reference.

    An American option has none, as simulation can only extrapolate to its price.
    """
    if method.name not in _GRIDS or option.exercise == "american":
        return None
    if SECOND_METHOD.refusal(option, Request()):
        return None
    return Chosen(SECOND_METHOD, SECOND_METHOD.check(SECOND_METHOD.as_reference(0.0), option))
