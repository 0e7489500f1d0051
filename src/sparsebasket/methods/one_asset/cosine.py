"""The reference values a Bermudan put by Fang and Oosterlee's cosine series."""

import numpy as np
from numpy.typing import NDArray

from sparsebasket.methods.one_asset.put import Put
from sparsebasket.numerics.arrays import Floats

# The series covers this many standard deviations of the log-price, and of one step's spectrum.
_REACH = 8.0


def continuation_value(put: Put, times: Floats) -> Floats:
    """Return the value of the right to exercise at these later times, and its slope in ln(spot)."""
    steps, variance = np.diff(times, prepend=0), put.volatility**2
    # x is the log-price less its mean, counted from the lower end of [0, length].
    length = 2 * _REACH * np.sqrt(variance * put.maturity)
    count = 2 ** int(np.ceil(np.log2(2 * _REACH**2 * np.sqrt(put.maturity / steps.min()) / np.pi)))
    frequencies = np.arange(count) * np.pi / length

    series = np.zeros(count)  # of the continuation value, in strikes
    for time, step in zip(times[::-1], steps[::-1], strict=True):
        drift = (put.rate - put.dividend - variance / 2) * time
        offset = np.log(put.spot / put.strike) + drift - length / 2
        region = _exercise_region(series, frequencies, offset)
        gain = (
            _payoff_integrals(frequencies, offset, *region)
            - _series_integrals(series, *np.pi / length * region) * length / np.pi
        )
        gain[0] /= 2  # the series counts its constant term by half
        damping = np.exp(-put.rate * step - variance * step * frequencies**2 / 2)
        series = damping * (series + 2 / length * gain)
    phases = frequencies * length / 2
    return put.strike * np.array([series @ np.cos(phases), -series * frequencies @ np.sin(phases)])


def _exercise_region(series: Floats, frequencies: Floats, offset: float) -> Floats:
    """Return the one interval where 1 − exp(offset + x) exceeds the series. It may be empty."""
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
    """Return ∫ cos(ωx) dx from low to high."""
    return high * np.sinc(frequencies * high / np.pi) - low * np.sinc(frequencies * low / np.pi)


def _payoff_integrals(frequencies: Floats, offset: float, low: float, high: float) -> Floats:
    """Return ∫ (1 − exp(offset + x)) cos(ωx) dx from low to high."""
    rates: NDArray[np.complex128] = 1 + 1j * frequencies
    prices = (np.exp(offset + rates * high) - np.exp(offset + rates * low)) / rates
    return _cosine_integrals(frequencies, low, high) - prices.real


def _series_integrals(series: Floats, low: float, high: float) -> Floats:
    """Return ∫ Σⱼ seriesⱼ cos(jθ) cos(kθ) dθ from low to high, by a convolution."""
    count = len(series)
    even = np.concatenate([series[:0:-1], [2 * series[0]], series[1:]]) / 2
    window = _cosine_integrals(np.arange(1.0 - count, 2 * count - 1), low, high)
    product = np.fft.rfft(even, 3 * count) * np.fft.rfft(window, 3 * count)
    return np.fft.irfft(product, 3 * count)[2 * count - 2 : 3 * count - 2]
