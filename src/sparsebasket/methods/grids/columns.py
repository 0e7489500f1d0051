"""The lognormal quantities that the kernel follows: the payoff's terms, then the strike."""

from typing import NamedTuple

import numpy as np

from sparsebasket.model.option import Option
from sparsebasket.model.payoffs import MINIMUM
from sparsebasket.numerics.arrays import Floats


class Columns(NamedTuple):
    """Column i has the mean exp(log_start[i] + growth[i]·t), discounted and in notionals."""

    log_start: Floats
    growth: Floats
    loadings: Floats  # by column and axis
    coefficients: Floats  # by piece of the payoff and paying column
    leader: float

    @classmethod
    def of(cls, option: Option, loadings: Floats) -> "Columns":
        terms, kind = option.terms, option.kind
        pieces = terms.signs[None] if kind.is_basket else np.eye(len(terms.signs))
        strikes = np.full((len(pieces), 1), -option.strike / option.notional)
        return cls(
            np.concatenate([option.log_terms, [0.0]]),
            np.concatenate([option.terms.mean_growth, [0.0]]) - option.rate,
            np.concatenate([loadings, np.zeros((1, loadings.shape[1]))]),
            kind.side * np.concatenate([pieces, strikes], axis=1),
            -1.0 if kind.aggregate == MINIMUM else 1.0,
        )

    @property
    def paying(self) -> int:
        return self.coefficients.shape[1]
