import numpy as np
from scipy.special import erfcx

from sparsebasket.numerics.jit import kernel
from sparsebasket.numerics.lane_maths import exp, mills_ratio
from sparsebasket.numerics.lanes import LANES, load, store


@kernel
def apply(values, exponentials, ratios):
    for row in range(len(values) // LANES):
        store(exponentials, row, exp(load(values, row) * 19.0))
        store(ratios, row, mills_ratio(load(values, row)))


def test_doubles_against_numpy_and_scipy():
    values = np.random.default_rng(0).uniform(-36, 36, 1000 * LANES)
    values[:2] = 0, -40
    exponentials, ratios = np.empty((2, len(values)))
    apply(values, exponentials, ratios)
    np.testing.assert_allclose(exponentials, np.exp(19 * values), rtol=3e-13)
    exact = erfcx(np.abs(values) / np.sqrt(2)) * np.sqrt(np.pi / 2)
    np.testing.assert_allclose(ratios[values > -40], exact[values > -40], rtol=1e-11)
