"""The European price of a put or call on one lognormal quantity."""

import numpy as np
from scipy.special import ndtr


def black(side, forward, strike, spread, discount):
    """`side` is 1 for a call and −1 for a put; `spread` is σ√T."""
    d1 = np.log(forward / strike) / spread + spread / 2
    return discount * side * (forward * ndtr(side * d1) - strike * ndtr(side * (d1 - spread)))
