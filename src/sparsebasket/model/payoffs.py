"""A payoff is a put or a call on the sum, maximum or minimum of some terms.

A term is a coefficient times a product of powers of the asset prices, and so lognormal but for its
sign, which may be negative in a sum. Every method works from that description alone.
docs/how-to/developing.md adds a payoff as an example.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sparsebasket.numerics.arrays import Floats

# These say how the terms combine. They are integers, so that compiled code can branch on them.
SUM, MAXIMUM, MINIMUM = range(3)
CALL, PUT = 1.0, -1.0


@dataclass(frozen=True)
class Payoff:
    """A payoff pays max(side · (aggregate of the terms − strike), 0)."""

    aggregate: int
    side: float
    # This turns the weights into each term's coefficient, and its row of powers.
    terms: Callable[[Floats], tuple[Floats, Floats]]

    @property
    def is_basket(self) -> bool:
        """Tell whether the aggregate is smooth in the asset prices."""
        return self.aggregate == SUM

    @property
    def is_convex(self) -> bool:
        """Tell whether the payoff is a convex function of its terms."""
        return (self.aggregate, self.side) not in ((MAXIMUM, PUT), (MINIMUM, CALL))

    def combine(self, terms: Floats) -> Floats:
        """Return the aggregate of the terms, which are the last axis."""
        return {MAXIMUM: np.max, MINIMUM: np.min}.get(self.aggregate, np.sum)(terms, axis=-1)


# Making this anew would take a twentieth of a price on one asset.
_identity = lru_cache(maxsize=4)(np.eye)


def weighted_assets(weights: Floats) -> tuple[Floats, Floats]:
    (held,) = weights.nonzero()
    return weights.take(held), _identity(len(weights)).take(held, axis=0)


def weighted_product(weights: Floats) -> tuple[Floats, Floats]:
    return np.ones(1), weights[None, :]


def each_asset(weights: Floats) -> tuple[Floats, Floats]:
    return np.ones(len(weights)), np.eye(len(weights))


PAYOFFS = {
    "arithmetic-put": Payoff(SUM, PUT, weighted_assets),
    "arithmetic-call": Payoff(SUM, CALL, weighted_assets),
    "geometric-put": Payoff(SUM, PUT, weighted_product),
    "geometric-call": Payoff(SUM, CALL, weighted_product),
    "max-call": Payoff(MAXIMUM, CALL, each_asset),
    "max-put": Payoff(MAXIMUM, PUT, each_asset),
    "min-call": Payoff(MINIMUM, CALL, each_asset),
    "min-put": Payoff(MINIMUM, PUT, each_asset),
}
