"""One-asset prices by cosine series, and the reduction of a geometric basket to one asset.

The series is Fang and Oosterlee's COS method for Bermudan options. It shares no numerics with
the basket methods, so it can judge them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sparsebasket.contract.option import Option
from sparsebasket.contract.payoffs import PUT
from sparsebasket.contract.valuation import Valuation, price_scale
from sparsebasket.numerics.arrays import Floats

# Standard deviations of the log-price that the series covers, and of one step's spectrum.
_REACH = 8.0
_AMERICAN_DATES = [16 << n for n in range(9)]
_AMERICAN_TOLERANCE = 1e-6
# A Bermudan price's distance from the American one is a series in these powers of 1/K.
_AMERICAN_ORDERS = (0, 1, 1.5, 2, 2.5)


@dataclass(frozen=True)
class Put:
    """A put on one asset."""

    spot: float
    strike: float
    maturity: float
    rate: float
    dividend: float
    volatility: float


def reduce_to_put(option: Option) -> Put:
    """Π Sᵢ^wᵢ is lognormal; and a call is a put with spot, strike, rate and dividend swapped."""
    spot, volatility = float(option.terms_today[0]), float(np.sqrt(option.term_covariance[0, 0]))
    dividend = option.rate - float(option.term_growth[0])
    if option.kind.side == PUT:
        return Put(spot, option.strike, option.maturity, option.rate, dividend, volatility)
    return Put(option.strike, spot, option.maturity, dividend, option.rate, volatility)


def price_one_asset(option: Option) -> Valuation:
    put = reduce_to_put(option)
    if option.exercise == "american":
        continuation = _american_continuation(put)
    else:
        continuation = continuation_value(put, option.dates)
    return Valuation(option.hold_or_exercise(continuation, np.zeros(option.assets))[0], None)


def _american_continuation(put: Put) -> float:
    """Double the dates until two extrapolations in a row agree."""
    count = len(_AMERICAN_ORDERS)
    powers = (2.0 ** -np.arange(count))[:, None] ** np.array(_AMERICAN_ORDERS)
    values, limit = [], np.inf
    for dates in _AMERICAN_DATES:
        values.append(continuation_value(put, dates))
        if len(values) >= count:
            previous, limit = limit, float(np.linalg.solve(powers, values[-count:])[0])
            if abs(limit - previous) <= _AMERICAN_TOLERANCE * price_scale(limit, put.strike):
                break
    return limit


def continuation_value(put: Put, dates: int) -> float:
    """The value of the right to exercise at each of `dates` equal steps after today."""
    step, variance = put.maturity / dates, put.volatility**2
    # x is the log-price less its mean, counted from the lower end of [0, length].
    length = 2 * _REACH * np.sqrt(variance * put.maturity)
    count = 2 ** int(np.ceil(np.log2(2 * _REACH**2 * np.sqrt(dates) / np.pi)))
    frequencies = np.arange(count) * np.pi / length
    damping = np.exp(-put.rate * step - variance * step * frequencies**2 / 2)
    damping[0] /= 2  # the series counts its constant term by half

    series = np.zeros(count)  # of the continuation value, in strikes
    for k in range(dates, 0, -1):
        drift = (put.rate - put.dividend - variance / 2) * k * step
        offset = np.log(put.spot / put.strike) + drift - length / 2
        region = _exercise_region(series, frequencies, offset)
        gain = (
            _payoff_integrals(frequencies, offset, *region)
            - _series_integrals(series, *np.pi / length * region) * length / np.pi
        )
        series[0] *= 2
        series = damping * (series + 2 / length * gain)
    return put.strike * float(series @ np.cos(frequencies * length / 2))


def _exercise_region(series: Floats, frequencies: Floats, offset: float) -> Floats:
    """The one interval where 1 − exp(offset + x) exceeds the series; it may be empty."""
    points = np.linspace(0, np.pi / frequencies[1], 2 * len(series) + 1)
    payoff = -np.expm1(np.minimum(offset + points, 1))
    gain = payoff - np.fft.rfft(series, 4 * len(series)).real
    # The series reflects at its ends, which is no reason to exercise there.
    margin = len(points) // 16
    best = margin + int(np.argmax(np.where(payoff > 0, gain, -1)[margin:-margin]))
    if gain[best] <= 0 or payoff[best] <= 0:
        return np.zeros(2)
    held = np.flatnonzero(gain <= 0)
    ends = np.array([0, points[-1]])
    for side, cells in enumerate([held[held < best][-1:], held[held > best][:1] - 1]):
        for cell in cells:
            low, high = points[cell : cell + 2]
            x = low + (high - low) * gain[cell] / (gain[cell] - gain[cell + 1])
            for _ in range(3):  # Newton's method
                phases, price = np.exp(1j * frequencies * x), np.exp(offset + x)
                slope = series * frequencies @ phases.imag - price
                if slope:
                    x = min(max(x - (1 - price - series @ phases.real) / slope, low), high)
            ends[side] = x
    return ends


def _cosine_integrals(frequencies: Floats, low: float, high: float) -> Floats:
    """∫ cos(ωx) dx from low to high."""
    return high * np.sinc(frequencies * high / np.pi) - low * np.sinc(frequencies * low / np.pi)


def _payoff_integrals(frequencies: Floats, offset: float, low: float, high: float) -> Floats:
    """∫ (1 − exp(offset + x)) cos(ωx) dx from low to high."""
    rates: NDArray[np.complex128] = 1 + 1j * frequencies
    prices = (np.exp(offset + rates * high) - np.exp(offset + rates * low)) / rates
    return _cosine_integrals(frequencies, low, high) - prices.real


def _series_integrals(series: Floats, low: float, high: float) -> Floats:
    """∫ Σⱼ seriesⱼ cos(jθ) cos(kθ) dθ from low to high, as a convolution of the even extension."""
    count = len(series)
    even = np.concatenate([series[:0:-1], [2 * series[0]], series[1:]]) / 2
    window = _cosine_integrals(np.arange(1.0 - count, 2 * count - 1), low, high)
    product = np.fft.rfft(even, 3 * count) * np.fft.rfft(window, 3 * count)
    return np.fft.irfft(product, 3 * count)[2 * count - 2 : 3 * count - 2]
