"""This module gives short vectors to numba, which does not vectorise short fixed loops by itself.

LLVM lowers them to whatever the CPU has. A float beside a vector stands for that float in every
lane. `load` and `store` address an array by rows of LANES doubles, and a *packed* array has rows of
only SLICE doubles. `load_span` and `store_span` move SPAN doubles that start at any element, and a
*tile* is a row of TILE singles. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
SPAN = 16
TILE = 32
# A slice is the part of a row that fills two registers. Its width changes no result.
SLICE = LANES if binding.get_host_cpu_features().get("avx512f") else LANES // 2

# Compiled functions annotate a vector with this.
Lanes = Any
# `at` gives a pointer, which is indexed like a flat array.
Pointer = Any


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int, element: Any) -> None:
        self.width, self.element = width, element
        self.llvm = ir.VectorType(
            ir.DoubleType() if element.bitwidth == 64 else ir.FloatType(), width
        )
        super().__init__(name=f"Lanes{width}{element}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _widen(builder: Any, value: Any, vector: _VectorType) -> Any:
    """Repeat a float, or a narrower vector, until it fills `vector`."""
    if not isinstance(value.type, ir.VectorType):
        if value.type != vector.llvm.element:
            value = builder.fptrunc(value, vector.llvm.element)
        single = ir.Constant(ir.VectorType(value.type, 1), ir.Undefined)
        value = builder.insert_element(single, value, ir.IntType(32)(0))
    pattern = [lane % value.type.count for lane in range(vector.width)]
    mask = ir.Constant(ir.VectorType(ir.IntType(32), vector.width), pattern)
    return builder.shuffle_vector(value, value, mask)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    """Emit a call of one of LLVM's own functions, whose arguments and result are alike vectors."""
    vector = values[0].type
    name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(vector, [vector] * len(values)), name)
    return builder.call(builder.module.globals[name], values)


def _lanewise(emit: Callable[..., Any], *operands: Any) -> tuple[Any, Any]:
    widest = max(
        (each for each in operands if isinstance(each, _VectorType)), key=lambda v: v.width
    )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_widen(builder, value, widest) for value in values))

    accepted = (each if isinstance(each, _VectorType) else widest.element for each in operands)
    return widest(*accepted), generate


def _data(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    is_pointer = isinstance(kind, types.CPointer)
    return value if is_pointer else context.make_array(kind)(context, builder, value).data


def _memory_access(width: int, stride: int, element: Any = types.float64) -> tuple[Any, Any, Any]:
    """Return load, store and fill for vectors of this width, at steps of `stride` numbers."""
    vector = _VectorType(width, element)

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = _data(context, builder, signature.args[0], values[0])
        offset = builder.mul(values[1], values[1].type(stride))
        return builder.bitcast(builder.gep(data, [offset]), vector.llvm.as_pointer())

    @intrinsic
    def load(typing: Any, array: Any, place: Any) -> tuple[Any, Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            source = address(context, builder, signature, values)
            return builder.load(source, align=element.bitwidth // 8, typ=vector.llvm)

        return vector(array, types.intp), generate

    @intrinsic
    def store(typing: Any, array: Any, place: Any, value: Any) -> tuple[Any, Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            builder.store(
                values[2], address(context, builder, signature, values), align=element.bitwidth // 8
            )

        return types.void(array, types.intp, vector), generate

    @intrinsic
    def fill(typing: Any, number: Any) -> tuple[Any, Any]:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _widen(builder, values[0], vector)

        return vector(element), generate

    return load, store, fill


load, store, splat = _memory_access(LANES, stride=LANES)
load_slice, store_slice, splat_slice = _memory_access(SLICE, stride=LANES)
load_packed, store_packed, _ = _memory_access(SLICE, stride=SLICE)
load_span, store_span, splat_span = _memory_access(SPAN, stride=1)
load_tile, store_tile, splat_tile = _memory_access(TILE, TILE, types.float32)


@intrinsic
def at(typing: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Return a pointer to array.flat[index]. Code on pointers compiles in half the time."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(_data(context, builder, array, values[0]), [values[1]])

    return types.CPointer(array.dtype)(array, types.intp), generate


@intrinsic
def entry(typing: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Return array.flat[index], without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        value = builder.load(builder.gep(data, [values[1]]))
        return context.cast(builder, value, array.dtype, signature.return_type)

    result = types.intp if isinstance(array.dtype, types.Integer) else array.dtype
    return result(array, types.intp), generate


@intrinsic
def after(typing: Any, index: Any) -> tuple[Any, Any]:
    """Return index + 1, hidden from LLVM, which would lose time by unrolling a short loop."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integer = values[0].type
        identity = ir.FunctionType(integer, [integer])
        return builder.asm(identity, "", "=r,0", [builder.add(values[0], integer(1))], False)

    return types.intp(types.intp), generate


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> tuple[Any, Any]:
    """Return a·b + c, fused where the CPU can."""

    def emit(builder: Any, *values: Any) -> Any:
        return call_llvm(builder, "fmuladd", *values)

    return _lanewise(emit, a, b, c)


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> tuple[Any, Any]:
    """Evaluate a tuple of coefficients, which starts with the constant, by Horner's rule."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = [_widen(builder, each, x) for each in cgutils.unpack_tuple(builder, values[1])]
        total = terms.pop()
        for term in reversed(terms):
            total = call_llvm(builder, "fmuladd", total, values[0], term)
        return total

    return x(x, coefficients), generate


@intrinsic
def if_positive(typing: Any, test: Any, then: Any, otherwise: Any) -> tuple[Any, Any]:
    """Return `then` in the lanes where the test is above 0, and `otherwise` in the rest."""

    def emit(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, test.type(0.0)), then, otherwise)

    return _lanewise(emit, test, then, otherwise)


@intrinsic
def any_positive(typing: Any, vector: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered(">", values[0], vector.llvm(0.0))
        bits = builder.bitcast(flags, ir.IntType(vector.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector), generate


def _binary(emit: Callable[..., Any], *operators: Any) -> Any:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> tuple[Any, Any]:
        return _lanewise(emit, a, b)

    def typer(a: Any, b: Any) -> Any:
        has_vector = isinstance(a, _VectorType) or isinstance(b, _VectorType)
        return _lanewise(emit, a, b)[0] if has_vector else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _lanewise(emit, *signature.args)[1](context, builder, signature, values)

    # numba's `overload` would compile a function for each use.
    for each in operators:
        type_callable(each)(lambda context: typer)
        for a, b in (
            (_VectorType, _VectorType),
            (_VectorType, types.Float),
            (types.Float, _VectorType),
        ):
            lower_builtin(each, a, b)(generate)
    return apply


_binary(ir.IRBuilder.fadd, operator.add, operator.iadd)
_binary(ir.IRBuilder.fsub, operator.sub, operator.isub)
_binary(ir.IRBuilder.fmul, operator.mul, operator.imul)
_binary(ir.IRBuilder.fdiv, operator.truediv)
# Both give their second argument where either is not a number.
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
