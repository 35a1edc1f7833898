"""Arithmetic on LANES neighbouring numbers at once, for compiled loops.

numba vectorises a plain loop too, but begins each with checks and ends it one number at a time. On rows of a few
hundred numbers, that takes as long as the work. LLVM fits these lanes to whichever registers the processor has.

Lanes add, subtract and multiply with each other and with numbers. Nothing checks an index: rows must be as long as
`padded` says. numba's cache does not notice a change to this file, so touch the files that use it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

FAST_MATH = {"contract", "nnan", "nsz", "reassoc"}

LANES = 16
_CACHE_LINE = 64


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes of {dtype}")


@register_model(_Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def padded(length: int) -> int:
    return length + -length % LANES


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """They begin with a line of the processor's cache, which numpy's need not. Lanes across two lines are slow."""
    size = math.prod(shape) * dtype.itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


@intrinsic
def load(typing: Any, rows: Any, row: Any, first: Any) -> Any:
    """`rows[row, first:first + LANES]`, of a contiguous matrix."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return _Lanes(rows.dtype)(rows, types.intp, types.intp), emit


@intrinsic
def store(typing: Any, rows: Any, row: Any, first: Any, lanes: Any) -> Any:
    """`rows[row, first:first + LANES] = lanes`, which may be one number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _spread(context, builder, values[3], lanes, _Lanes(rows.dtype))
        builder.store(vector, _address(context, builder, signature, values), align=1)

    return types.none(rows, types.intp, types.intp, lanes), emit


@intrinsic
def clip(typing: Any, lanes: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, least, most = _vectors(context, builder, signature, values)
        x = builder.select(builder.fcmp_ordered(">", x, least), x, least)
        return builder.select(builder.fcmp_ordered("<", x, most), x, most)

    return lanes(lanes, low, high), emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    if (kind.ndim, kind.layout) != (2, "C"):
        raise TypeError(f"lanes need a contiguous matrix, not {kind}")
    rows = context.make_array(kind)(context, builder, values[0])
    offset = builder.add(builder.mul(values[1], builder.extract_value(rows.shape, 1)), values[2])
    return builder.bitcast(builder.gep(rows.data, [offset]), context.get_value_type(_Lanes(kind.dtype)).as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    """A number in every lane. Lanes stay as they are."""
    if kind == lanes:
        return value
    empty, number = context.get_value_type(lanes)(None), context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    given = zip(values, signature.args, strict=True)
    return [_spread(context, builder, value, kind, signature.return_type) for value, kind in given]


def _teach(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return next((kind for kind in (left, right) if isinstance(kind, _Lanes)), None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values), flags=sorted(FAST_MATH))

    type_callable(operation)(lambda typing: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
        lower_builtin(operation, *kinds)(emit)


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
