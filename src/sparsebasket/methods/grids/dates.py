"""An American option is solved with ever more exercise dates, and this module places them."""

import numpy as np

from sparsebasket.methods.grids.clock import speeds
from sparsebasket.model.option import Option
from sparsebasket.numerics.arrays import Floats

# Each break that is made a date adds a step to the coarsest grid, so this many keep a market with
# curves within three times the constant one's work.
_MOST_BREAKS = 12


def american_times(option: Option, dates: int, depth: int, fewest: int) -> Floats:
    """Return today and the exercise times. Twice the `dates` halves every step.

    The exercise boundary jumps where a curve does, so the largest breaks are exercise times too.
    The other times of the coarsest grid, which has `fewest` dates, are spread evenly over the
    integral of the volatility. Finer grids divide its steps.
    """
    market, maturity = option.market, option.maturity
    if not market.breaks:
        return maturity * _graded(dates, depth)
    knots = np.array([0, *market.breaks, maturity])
    integral = market.durations(0, knots) @ np.sqrt(speeds(option))
    even = np.interp(integral[-1] * _graded(fewest, depth), integral, knots)

    pieces = np.column_stack([market.rates, market.dividends, option.terms.variances])
    jumps = np.abs(np.diff(pieces, axis=0)).max(axis=1)
    jumps[0] = np.inf  # theta is found from the first piece
    fixed = np.append(knots[1:-1][np.argsort(-jumps, kind="stable")[:_MOST_BREAKS]], [0, maturity])
    # A time within half a step of a break would only make a needlessly short step.
    is_clear = np.abs(even[1:, None] - fixed).min(axis=1) > np.diff(even) / 2
    coarse, parts = np.union1d(even[1:][is_clear], fixed), dates // fewest
    places = np.arange(parts * (len(coarse) - 1) + 1) / parts
    return np.interp(places, np.arange(len(coarse)), coarse)


def _graded(dates: int, depth: int) -> Floats:
    """Take `dates` equal steps to 1/4^depth, and go on to 1 in blocks of steps 4 times as long."""
    steps = np.arange(dates + 1) / dates
    later = (steps[dates // 4 + 1 :] / 4**block for block in reversed(range(depth)))
    return np.concatenate([steps / 4**depth, *later])
