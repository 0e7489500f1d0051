"""The payoffs: a put or a call on one aggregate of the asset prices."""

from dataclasses import dataclass

# How the assets combine. Plain integers, so that compiled code can branch on them.
SUM, PRODUCT, MAXIMUM, MINIMUM = range(4)
CALL, PUT = 1.0, -1.0


@dataclass(frozen=True)
class Payoff:
    """Pays max(side · (aggregate − strike), 0)."""

    aggregate: int
    side: float

    @property
    def is_basket(self) -> bool:
        """Whether the aggregate is a weighted average, and so smooth in the asset prices."""
        return self.aggregate in (SUM, PRODUCT)


PAYOFFS = {
    "arithmetic-put": Payoff(SUM, PUT),
    "arithmetic-call": Payoff(SUM, CALL),
    "geometric-put": Payoff(PRODUCT, PUT),
    "geometric-call": Payoff(PRODUCT, CALL),
    "max-call": Payoff(MAXIMUM, CALL),
    "min-put": Payoff(MINIMUM, PUT),
}
