"""The cost of a price on the grids is estimated from the option alone, without solving anything.

The numbers are fitted to measured times on one core, and `benchmarks/grid_costs.py` checks them.
How far a refinement goes is hard to foresee, so a single estimate is good to a factor of about 4.
"""

import numpy as np

from sparsebasket.methods.declaration import Cost, threads_for
from sparsebasket.model.option import Option

# A pricing stops at this effort, which is roughly a count of multiply-adds. Counting work, and not
# time, keeps the price reproducible.
EFFORT_BUDGET = 1e11
# The budget takes this long on a few large grids, and on thousands of small ones with a twin.
_BUDGET_SECONDS, _BASKET_BUDGET_SECONDS = 15, 70
# An American option's grids cost about as much as a Bermudan one's with this many dates.
_AMERICAN_DATES = 300
# The largest grids are solved a few at a time, so more threads than this would idle.
_MOST_THREADS = 3


def cost_of(option: Option, tolerance: float, runs: int) -> Cost:
    """Return the expected seconds, and limits on time and memory that the worst case keeps."""
    terms, is_american = len(option.terms.signs), option.exercise == "american"
    dates = _AMERICAN_DATES if is_american else option.contract.dates
    # The first two levels of every axis are solved whatever they cost.
    least = 2e-3 + 1.3e-9 * dates**1.5 * (8 * terms - 2) * (terms + 60)
    longest = _BASKET_BUDGET_SECONDS if option.kind.is_basket and terms > 2 else _BUDGET_SECONDS
    if terms == 1:
        refining = 0.02 if is_american else 0.001
    elif option.kind.is_basket:
        tightness, spread = 1e-4 / tolerance, dispersion(option)
        refining = 0.002 * terms * dates**0.25 * (1 + 2 * is_american) * tightness**0.25
        refining *= min(0.5 + 5 * spread, 2)
        hardness = 0.001 if dates == 1 else 0.006 * dates**0.5
        refining += hardness * (terms - 2) * spread**2 * tightness**0.7
    elif terms == 2:
        refining = (0.3 if is_american else 0.005 * dates**0.5) * (1e-3 / tolerance) ** 0.5
    else:
        refining = (1.5 if is_american else 0.007 * dates) * (1e-3 / tolerance) ** 0.7
        refining *= 1 if option.kind.is_convex else 2.5
    seconds = least + min(refining, longest / 2)
    threads = min(threads_for(runs * seconds), _MOST_THREADS)
    # One solve's arrays are bounded in `solver.py`. A single term's are small beside the bound.
    megabytes = 350 if terms == 1 else 400 + 500 * threads
    return Cost.of(runs * (least + longest), megabytes, threads)._replace(seconds=runs * seconds)


def dispersion(option: Option) -> float:
    """Return the largest variance at maturity of a term's logarithm about the terms' mean.

    Axes interact through the basket's third derivatives, which matter in this proportion. Beyond
    0.1 or so, a term far out in its own tail can carry the basket, and they interact far more.
    """
    covariance, shares = option.terms.mean_covariance, np.abs(option.terms.today)
    shares /= shares.sum()
    variances = covariance.diagonal() - 2 * covariance @ shares + shares @ covariance @ shares
    return float(variances.max() * option.maturity)
