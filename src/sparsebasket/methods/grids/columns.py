"""The kernel sees an option as columns and pieces.

A *column* is a lognormal quantity, discounted to today and in notionals. Each of the payoff's terms
is one, and the strike is the last. A *piece* is a weighted sum of columns that the holder may be
paid. A basket has one piece, and a maximum or minimum has one for each term.
"""

from typing import NamedTuple

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import MINIMUM
from sparsebasket.numerics.arrays import Floats


class Columns(NamedTuple):
    option: Option
    log_start: Floats
    loadings: Floats  # by column and axis
    coefficients: Floats  # by piece and column
    leader: float  # 1 if the piece of the largest term counts, −1 if that of the smallest

    @classmethod
    def of(cls, option: Option, loadings: Floats) -> "Columns":
        terms, kind = option.terms, option.kind
        pieces = terms.signs[None] if kind.is_basket else np.eye(len(terms.signs))
        strikes = np.full((len(pieces), 1), -option.strike / option.notional)
        return cls(
            option,
            np.concatenate([option.log_terms, [0.0]]),
            np.concatenate([loadings, np.zeros((1, loadings.shape[1]))]),
            kind.side * np.concatenate([pieces, strikes], axis=1),
            -1.0 if kind.aggregate == MINIMUM else 1.0,
        )

    def log_means(self, times: Floats) -> Floats:
        """Return the logarithms of the columns' expectations, by time and column."""
        logs = self.log_start + np.log(self.option.market.discount(0, times))[:, None]
        logs[:, :-1] += self.option.terms.growth(0, times)
        return logs
