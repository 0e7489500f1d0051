"""A reference on the grids gets a second opinion by simulation, if the grids stop far short."""

from typing import Any

from sparsebasket.methods.declaration import Method
from sparsebasket.methods.registry import BUILT_IN, Chosen
from sparsebasket.model.problem import Subject
from sparsebasket.model.valuation import Request, price_scale

SECOND_METHOD = BUILT_IN["primal-dual"]
_GRIDS = ("aligned", "full-grid")
_TIGHTEST = SECOND_METHOD.as_reference(0.0)


def falls_short(result: dict[str, Any], method: dict[str, Any], option: Subject) -> bool:
    """Tell whether the grids missed their tolerance, and by more than simulation aims to."""
    if method["name"] not in _GRIDS or result["error_estimate"] is None:
        return False
    allowed = max(method["tolerance"], _TIGHTEST["tolerance"])
    return result["error_estimate"] > allowed * price_scale(result["price"], option.notional)


def second_opinion_for(method: Method, option: Subject) -> Chosen | None:
    """Return the method that may do better on this option, at its tightest as a reference.

    An American option has none, as simulation can only extrapolate to its price.
    """
    if method.name not in _GRIDS or option.times is None:
        return None
    if SECOND_METHOD.subject_refusal(option, Request()):
        return None
    return Chosen(SECOND_METHOD, SECOND_METHOD.check(_TIGHTEST, option))
