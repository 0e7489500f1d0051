"""These are √, exp, ln and the normal tail on vectors, where LLVM would call C for each lane."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from sparsebasket.numerics.jit import inner
from sparsebasket.numerics.lanes import Lanes, call_llvm, fma, maximum, minimum, polynomial

_LN2 = math.log(2)
# Within half of ln 2, this many terms of Taylor's series reach the rounding of singles.
_TAYLOR_SERIES = tuple(1 / math.factorial(n) for n in range(8))
_ARTANH_SERIES = (2.0, 2 / 3, 2 / 5, 2 / 7)
# At this logarithm a double's exponent is that of 0.
_UNDERFLOW = -1023 * _LN2
# Mills's ratio is nearly a polynomial in the *nearness* 6/(6 + z). Of the numbers 3 to 7 in place
# of 6, none does better. Beyond the last z, the density underflows.
_MILLS_SCALE, _LAST_Z = 6.0, 37.0


def _interpolant(
    function: Callable[[float], float], low: float, high: float, degree: int
) -> tuple[float, ...]:
    """Return the coefficients of the polynomial through Chebyshev's nodes, with both ends."""
    nodes = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, degree + 1)) ** 2
    values = [function(each) for each in nodes]
    return tuple(np.linalg.solve(np.vander(nodes, increasing=True), values).tolist())


def _mills_over_nearness(nearness: float) -> float:
    z = _MILLS_SCALE / nearness - _MILLS_SCALE
    return math.erfc(z / math.sqrt(2)) * math.exp(z * z / 2) * math.sqrt(math.pi / 2) / nearness


# Their relative errors are 3e-14 and 5e-12, which even the tightest tolerance does not feel.
_EXP_SERIES = _interpolant(math.exp, -_LN2 / 2, _LN2 / 2, 9)
_MILLS_SERIES = _interpolant(_mills_over_nearness, _MILLS_SCALE / (_MILLS_SCALE + _LAST_Z), 1, 14)
# A processor sums the even and the odd terms at once, which is quicker than one long sum.
_EXP_EVEN, _EXP_ODD = _EXP_SERIES[::2], _EXP_SERIES[1::2]
_MILLS_EVEN, _MILLS_ODD = _MILLS_SERIES[::2], _MILLS_SERIES[1::2]


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing: Any, vector: Any) -> tuple[Any, Any]:
        return vector(vector), lambda context, builder, signature, values: emit(builder, values[0])

    return apply


def _builtin(name: str) -> Any:
    return _unary(lambda builder, x: call_llvm(builder, name, x))


sqrt, absolute, _floor = _builtin("sqrt"), _builtin("fabs"), _builtin("floor")


def _format(vector: Any) -> tuple[Any, int, int]:
    """Return the vector of integers that is as wide, the bits of a fraction, and the bias."""
    bits, fraction, bias = (64, 52, 1023) if vector.element == ir.DoubleType() else (32, 23, 127)
    return ir.VectorType(ir.IntType(bits), vector.count), fraction, bias


@_unary
def _power_of_two(builder: Any, whole: Any) -> Any:
    wholes, fraction, bias = _format(whole.type)
    # Adding 2^fraction leaves the biased exponent in the lowest bits.
    biased = builder.fadd(whole, whole.type(float(2**fraction + bias)))
    bits = builder.shl(builder.bitcast(biased, wholes), wholes(fraction))
    return builder.bitcast(bits, whole.type)


@_unary
def _exponent(builder: Any, x: Any) -> Any:
    wholes, fraction, bias = _format(x.type)
    biased = builder.ashr(builder.bitcast(x, wholes), wholes(fraction))
    return builder.sitofp(builder.sub(biased, wholes(bias)), x.type)


@inner
def single_exp(x: Lanes) -> Lanes:
    """Return eˣ by Taylor's series about the nearest multiple of ln 2, for x clipped to ±40."""
    x = minimum(maximum(x, -40.0), 40.0)
    doublings = _floor(fma(x, 1 / _LN2, 0.5))
    return polynomial(fma(doublings, -_LN2, x), _TAYLOR_SERIES) * _power_of_two(doublings)


@inner
def single_log(x: Lanes) -> Lanes:
    """Return ln x for positive x, by the series of artanh about the nearest power of two."""
    doublings = _exponent(x * math.sqrt(2))
    nearest = _power_of_two(doublings)
    ratio = (x - nearest) / (x + nearest)
    return fma(doublings, _LN2, ratio * polynomial(ratio * ratio, _ARTANH_SERIES))


@inner
def exp(x: Lanes) -> Lanes:
    """Return eˣ in doubles, for x up to 700."""
    x = maximum(_UNDERFLOW, x)
    doublings = _floor(fma(x, 1 / _LN2, 0.5))
    rest = fma(doublings, -_LN2, x)
    even, odd = polynomial(rest * rest, _EXP_EVEN), polynomial(rest * rest, _EXP_ODD)
    return fma(rest, odd, even) * _power_of_two(doublings)


@inner
def mills_ratio(z: Lanes) -> Lanes:
    """Return the normal law's tail beyond |z|, over its density there, in doubles."""
    nearness = _MILLS_SCALE / (_MILLS_SCALE + absolute(z))
    square = nearness * nearness
    even, odd = polynomial(square, _MILLS_EVEN), polynomial(square, _MILLS_ODD)
    return fma(nearness, even, square * odd)
