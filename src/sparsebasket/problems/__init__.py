"""The test problems of the literature, with their published settings as keyword defaults.

Each function returns a `sparsebasket.Problem`. The file behind it uses only the public interface,
so a copy of that file is a good start for a problem of your own.
"""

from collections.abc import Callable
from functools import partial

from sparsebasket.inputs.problem import Problem
from sparsebasket.inputs.values import whole_number
from sparsebasket.problems import (
    asian,
    convertible,
    fractional,
    heston,
    knock_out,
    local_volatility,
    merton,
    strangle,
)
from sparsebasket.problems.checks import checked

heston_put = checked(heston.problem)
merton_put = checked(merton.problem)
asian_call = checked(asian.problem)
strangle_spread = checked(strangle.problem)
local_volatility_put = checked(local_volatility.problem)
knock_out_max_call = checked(knock_out.problem)
reverse_convertible = checked(convertible.problem)
# The fractional motion's set-up grows as dates⁴.
fractional_motion = checked(fractional.problem, dates=partial(whole_number, low=1, high=250))

# These are the problems by the names that a config gives them.
BY_NAME: dict[str, Callable[..., Problem]] = {
    "heston-put": heston_put,
    "merton-put": merton_put,
    "asian-call": asian_call,
    "strangle-spread": strangle_spread,
    "local-volatility-put": local_volatility_put,
    "knock-out-max-call": knock_out_max_call,
    "reverse-convertible": reverse_convertible,
    "fractional-motion": fractional_motion,
}
# The price of each of these is minus a cost. Papers, and our tables, show the cost.
COSTS = frozenset(name for name, make in BY_NAME.items() if make().is_cost)

__all__ = [
    "BY_NAME",
    "COSTS",
    "asian_call",
    "fractional_motion",
    "heston_put",
    "knock_out_max_call",
    "local_volatility_put",
    "merton_put",
    "reverse_convertible",
    "strangle_spread",
]
