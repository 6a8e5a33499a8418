"""Four doubles in one vector register, for use inside kernels.

LLVM vectorises a sum only when it may reorder it, which makes results depend on the CPU, and it
skips loops as short as a typical cluster. Explicit lanes do neither: the order of operations is
the one written, and the CPU only decides how many instructions that takes.

`+ - * /` work on lanes, and a scalar operand stands for four copies of itself. An array that is
loaded from must have `WIDTH - 1` finite elements of padding after its last real one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4

Lanes = Any  # exists only in compiled code

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _pack(builder: Any, scalars: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for position, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INT32(position))
    return vector


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation for `emit(builder, *vectors)`, with scalar operands widened to vectors."""

    def generate(context: Any, builder: Any, signature: Any, operands: list[Any]) -> Any:
        vectors = [
            operand
            if kind == _LANES
            else _pack(builder, [context.cast(builder, operand, kind, types.float64)] * WIDTH)
            for operand, kind in zip(operands, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return generate


def _define_operator(symbol: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    type_callable(symbol)(lambda context: result_type)
    for left, right in [(_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)]:
        lower_builtin(symbol, left, right)(_lowering(instruction))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.iadd, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)


def _where_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


def _minimum(builder: Any, left: Any, right: Any) -> Any:
    return _where_less(builder, left, right, left, right)


def _maximum(builder: Any, left: Any, right: Any) -> Any:
    return _where_less(builder, right, left, left, right)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        a, b, c, d = (builder.extract_element(vector, _INT32(index)) for index in range(WIDTH))
        return combine(builder, combine(builder, a, c), combine(builder, b, d))

    return _lowering(emit)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _is_vector_of_doubles(array: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float64, 1, "C")


@intrinsic
def load(typing: Any, array: Any, first: Any) -> Any:
    """`array[first : first + 4]`."""

    def generate(context: Any, builder: Any, signature: Any, operands: list[Any]) -> Any:
        return builder.load(_address(context, builder, array, *operands), align=8)

    return (_LANES(array, types.intp), generate) if _is_vector_of_doubles(array) else None


@intrinsic
def store(typing: Any, array: Any, first: Any, values: Any) -> Any:
    """`array[first : first + 4] = values`."""

    def generate(context: Any, builder: Any, signature: Any, operands: list[Any]) -> Any:
        builder.store(operands[2], _address(context, builder, array, *operands[:2]), align=8)

    signature = types.void(array, types.intp, _LANES)
    return (signature, generate) if _is_vector_of_doubles(array) else None


@intrinsic
def of(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    signature = _LANES(*[types.float64] * WIDTH)
    return signature, lambda context, builder, signature, scalars: _pack(builder, scalars)


@intrinsic
def all_of(typing: Any, scalar: Any) -> Any:
    return _LANES(scalar), _lowering(lambda builder, vector: vector)


@intrinsic
def pick(typing: Any, values: Any, lane: Any) -> Any:
    signature = types.float64(_LANES, types.intp)
    return signature, lambda context, builder, signature, pair: builder.extract_element(*pair)


@intrinsic
def keep_first(typing: Any, values: Any, count: Any) -> Any:
    """The first `count` lanes, and zero in the others: how a loop ignores its padding."""

    def emit(builder: Any, vector: Any, counts: Any) -> Any:
        positions = _VECTOR([float(position) for position in range(WIDTH)])
        return _where_less(builder, positions, counts, vector, _VECTOR(None))

    return _LANES(values, count), _lowering(emit)


def _elementwise(name: str) -> Any:
    """It takes a scalar too."""

    def generate(context: Any, builder: Any, signature: Any, operands: list[Any]) -> Any:
        operand = operands[0].type
        full_name = f"llvm.{name}.{'v4f64' if operand == _VECTOR else 'f64'}"
        kind = ir.FunctionType(operand, [operand])
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, operands)

    def typed(typing: Any, values: Any) -> Any:
        return _LANES(values) if values == _LANES else types.float64(types.float64), generate

    return intrinsic(typed)


sqrt, floor, ceil = map(_elementwise, ("sqrt", "floor", "ceil"))


def _of_pairs(combine: Callable[..., Any]) -> Any:
    """Of two scalars it is a scalar, so that one formula can serve both kinds."""

    def typed(typing: Any, left: Any, right: Any) -> Any:
        if _LANES in (left, right):
            return _LANES(left, right), _lowering(combine)
        signature = types.float64(types.float64, types.float64)
        return signature, lambda context, builder, signature, pair: combine(builder, *pair)

    return intrinsic(typed)


minimum, maximum = _of_pairs(_minimum), _of_pairs(_maximum)


@intrinsic
def where_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if left < right else otherwise`."""
    return _LANES(left, right, then, otherwise), _lowering(_where_less)


@intrinsic
def less_bits(typing: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says whether `left < right` in lane k."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), _lowering(emit)


@intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """The lowest lane set in a result of `less_bits`; `bits &= bits - 1` clears it."""

    def generate(context: Any, builder: Any, signature: Any, operands: list[Any]) -> Any:
        return builder.cttz(operands[0], cgutils.true_bit)

    return types.int64(types.int64), generate


@intrinsic
def total(typing: Any, values: Any) -> Any:
    return types.float64(values), _folding(ir.IRBuilder.fadd)


@intrinsic
def smallest(typing: Any, values: Any) -> Any:
    return types.float64(values), _folding(_minimum)


@intrinsic
def largest(typing: Any, values: Any) -> Any:
    return types.float64(values), _folding(_maximum)
