"""The paper's interpolant of the continuation value gives an exercise policy at any spots."""

import numpy as np

from sparsebasket.methods.yang_li.expectation import in_blocks, work_array
from sparsebasket.methods.yang_li.frame import frame_of
from sparsebasket.methods.yang_li.grid import sparse_grid
from sparsebasket.methods.yang_li.kernel import interpolant_at
from sparsebasket.methods.yang_li.schedule import centre_schedule
from sparsebasket.methods.yang_li.settings import Settings
from sparsebasket.model.option import Option
from sparsebasket.model.policy import HoldingValue
from sparsebasket.numerics.arrays import Booleans, Floats
from sparsebasket.numerics.lanes import LANES

# Dividing by a bubble below this costs the interpolant more than a digit.
_SMALL_BUBBLE = 0.1
# A rotated log-price ends this many standard deviations from its mean with a chance under 1e-6.
_UNLIKELY = 5.0


class AlongForwards(HoldingValue):
    """This is the worth of the best later date, if the payoff's terms follow their expectations.

    It is exact without volatility, and nearly so where the payoff is linear all around a state.
    """

    def __init__(self, option: Option) -> None:
        self._option = option

    def __call__(self, time: float, states: Floats) -> Floats:
        option, terms, later = self._option, self._option.terms, self._option.contract.later_times
        # The smallest float stands in for a spot of 0, which has no logarithm.
        moves = np.log(np.maximum(states, np.finfo(float).tiny)) - np.log(option.spot)
        sizes = np.exp(terms.log_start + moves @ terms.exponents.T)
        best = np.zeros(len(states))
        for date in later[later > time]:
            underlying = option.kind.combine(sizes * terms.signs * np.exp(terms.growth(time, date)))
            gain = option.kind.side * (underlying - option.strike)
            best = np.maximum(best, option.market.discount(time, date) * gain)
        return best

    def stops(self, time: float, states: Floats, payoffs: Floats) -> Booleans:
        """Tell where to stop. An option that would pay nothing is never given up."""
        return (payoffs > 0) & super().stops(time, states, payoffs)


class Interpolant(AlongForwards):
    """This is the paper's continuation value F = A(u)/b, for the interpolant A and the bubble b.

    The bubble vanishes far from today's spots, and the quotient there is mostly magnified error.
    So the value along the forwards takes its place beyond the grid's outermost nodes, and where
    the bubble is small at states that the market all but never reaches.
    """

    def __init__(self, option: Option, method: Settings, coefficients: list[Floats]) -> None:
        """Take the coefficients of u by date, beginning with today's."""
        super().__init__(option)
        self._method, self._coefficients = method, coefficients
        grid = sparse_grid(option.assets, method.level)
        self._schedule, self._outermost = centre_schedule(grid), grid.abscissae.max()
        self._frame = frame = frame_of(option, method)
        life = option.maturity
        drift = option.market.drift(0, life) @ frame.duals - life * frame.velocity
        self._likely = np.abs(drift) + _UNLIKELY * np.sqrt(frame.variances * life)

    def __call__(self, time: float, states: Floats) -> Floats:
        option, method, frame = self._option, self._method, self._frame
        date = round(time / option.maturity * option.contract.dates)
        with np.errstate(all="ignore"):  # a spot of 0 gives no number here, and so counts as far
            x = np.log(states / option.spot) @ frame.duals - time * frame.velocity
            z = np.tanh(frame.scale * x)
            bubble = np.prod(1 - z * z, axis=1) ** method.beta
            values = np.maximum(self._interpolate(self._coefficients[date], z) / bubble, 0)
        is_trusted = (bubble >= _SMALL_BUBBLE) | (np.abs(x) <= self._likely).all(axis=1)
        is_trusted &= (np.abs(z) <= self._outermost).all(axis=1) & np.isfinite(values)
        if not is_trusted.all():
            values[~is_trusted] = super().__call__(time, states[~is_trusted])
        return values

    def _interpolate(self, coefficients: Floats, z: Floats) -> Floats:
        blocks = in_blocks(z, 0.0)
        values = np.empty(len(blocks) * LANES)
        interpolant_at(self._schedule, coefficients, blocks, work_array(self._schedule), values)
        return values[: len(z)]
