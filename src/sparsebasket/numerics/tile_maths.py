"""These are √, exp and ln on a tile of singles, where LLVM would call C for each lane."""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from sparsebasket.numerics.jit import inner
from sparsebasket.numerics.lanes import TILE, Lanes, call_llvm, fma, maximum, minimum

_WHOLES = ir.VectorType(ir.IntType(32), TILE)
# These are the bits of a single's fraction, and its exponent's bias.
_FRACTION, _BIAS = 23, 127
_LN2 = math.log(2)


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing: Any, tile: Any) -> tuple[Any, Any]:
        return tile(tile), lambda context, builder, signature, values: emit(builder, values[0])

    return apply


def _builtin(name: str) -> Any:
    return _unary(lambda builder, x: call_llvm(builder, name, x))


sqrt, _floor = _builtin("sqrt"), _builtin("floor")


@_unary
def _power_of_two(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _WHOLES), _WHOLES(_BIAS))
    return builder.bitcast(builder.shl(biased, _WHOLES(_FRACTION)), whole.type)


@_unary
def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.ashr(builder.bitcast(x, _WHOLES), _WHOLES(_FRACTION))
    return builder.sitofp(builder.sub(biased, _WHOLES(_BIAS)), x.type)


@inner
def exp(x: Lanes) -> Lanes:
    """Return eˣ by Taylor's series about the nearest multiple of ln 2, for x clipped to ±40."""
    x = minimum(maximum(x, -40.0), 40.0)
    doublings = _floor(fma(x, 1 / _LN2, 0.5))
    rest = fma(doublings, -_LN2, x)
    series = fma(fma(fma(rest, 1 / 5040, 1 / 720), rest, 1 / 120), rest, 1 / 24)
    series = fma(fma(fma(fma(series, rest, 1 / 6), rest, 0.5), rest, 1.0), rest, 1.0)
    return series * _power_of_two(doublings)


@inner
def log(x: Lanes) -> Lanes:
    """Return ln x for positive x, by the series of artanh about the nearest power of two."""
    doublings = _exponent(x * math.sqrt(2))
    nearest = _power_of_two(doublings)
    ratio = (x - nearest) / (x + nearest)
    square = ratio * ratio
    series = fma(fma(fma(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2.0)
    return fma(doublings, _LN2, ratio * series)
