"""An American price is the limit of Bermudan prices with ever more dates.

With K dates, a Bermudan price falls short by a series in powers of 1/K. Richardson's extrapolation
removes the first terms of that series by a weighted sum of the prices at K, 2K, 4K, … dates.
"""

from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.valuation import Request

# These are the series' powers for a payoff that is convex.
SMOOTH_ORDERS = (1, 1.5, 2, 2.5)


def orders(option: Option) -> tuple[float, ...]:
    """Return the series' powers, the leading one first.

    A payoff that is not convex is best exercised on its crease. Dates step over the crease, which
    costs a term in 1/√K.
    """
    return SMOOTH_ORDERS if option.kind.is_convex else (0.5, *SMOOTH_ORDERS)


@cache
def richardson_weights(removed: tuple[float, ...]) -> tuple[float, ...]:
    """Return the weights of the prices at K, 2K, 4K, … dates that remove these powers."""
    factors = (np.array([-1, 2**order]) / (2**order - 1) for order in removed)
    return tuple(reduce(np.convolve, factors).tolist())


def bermudans(
    option: Option, dates: Sequence[int], request: Request
) -> Iterator[tuple[Option, Request]]:
    """Yield the option with each number of dates, and a request with its share of the progress."""
    done = 0.0
    for count in dates:
        share = count / sum(dates)

        def progress(fraction: float, done: float = done, share: float = share) -> None:
            request.progress(done + share * fraction)

        yield option.with_exercise(count), request._replace(progress=progress)
        done += share
