"""Sixteen float32 values as one number, inside numba kernels.

Loops over 16-cell tiles are too short for LLVM to vectorise by itself, so kernels say it
outright: `load` a tile, use + - * / as on a scalar, `store` it. LLVM maps this to the vector
unit of whichever processor it runs on. Nothing is fused or reordered, so all give the same bits.
"""

import math
import mmap
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16
Lanes = Any  # in annotations: the type exists only in compiled code

# Callers leave out an intrinsic's first argument, which a type checker cannot know.
intrinsic: Callable[..., Any] = extending.intrinsic

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def zeros(*shape: int) -> np.ndarray:
    """A float32 array of `shape` + (LANES,) whose tiles each fill one cache line."""
    size = math.prod(shape) * LANES
    if size > 1 << 16:
        # Sleeping cells leave most of it untouched, and a mapping pays only for pages in use.
        pages = mmap.mmap(-1, 4 * size, access=mmap.ACCESS_COPY)
        return np.frombuffer(pages, np.float32).reshape(*shape, LANES)
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(*shape, LANES)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, tile: Any = _VECTOR) -> Any:
    """It counts in whole tiles, so that the compiler knows how far apart they lie."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    place = context.get_constant(types.intp, 0)
    sizes, index = (
        cgutils.unpack_tuple(builder, array.shape),
        cgutils.unpack_tuple(builder, args[1]),
    )
    for size, value, kind in zip(sizes, index, index_type, strict=False):
        place = builder.add(
            builder.mul(place, size), context.cast(builder, value, kind, types.intp)
        )
    return builder.gep(builder.bitcast(array.data, tile.as_pointer()), [place], inbounds=True)


def _holds_tiles(array: Any, index: Any, dtype: Any = types.float32) -> bool:
    return array.dtype == dtype and array.layout == "C" and array.ndim == len(index) + 1


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _broadcast(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INDEX(0))
    return _shuffle(builder, first, [0] * LANES)


def _emit(result: Any, kinds: tuple[Any, ...], build: Callable[..., Any]) -> Any:
    """The typing and code of an operation on tiles. Scalars stand for sixteen equal values."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return build(builder, *(_broadcast(context, builder, *pair) for pair in pairs))

    return result(*kinds), generate


def _call(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [vector])


def _pick(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[*index, :]`. The last axis must have LANES entries; bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=4, typ=_VECTOR)

    return (_lanes(array, index), generate) if _holds_tiles(array, index) else None


@intrinsic
def load_whole(_: Any, array: Any, index: Any) -> Any:
    """As `load`, from an array of int16."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.IntType(16), LANES)
        pointer = _pointer(context, builder, signature, args, kind)
        return builder.sitofp(builder.load(pointer, align=2, typ=kind), _VECTOR)

    return (_lanes(array, index), generate) if _holds_tiles(array, index, types.int16) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[*index, :] = value`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _broadcast(context, builder, args[2], signature.args[2])
        builder.store(vector, _pointer(context, builder, signature, args), align=4)

    return (types.none(array, index, value), generate) if _holds_tiles(array, index) else None


@intrinsic
def full(_: Any, value: Any) -> Any:
    return _emit(_lanes, (value,), lambda builder, vector: vector)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _emit(_lanes, (a,), lambda builder, a: _call(builder, "sqrt", a))


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return _emit(_lanes, (a,), lambda builder, a: _call(builder, "fabs", a))


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _emit(_lanes, (a, b), lambda builder, a, b: _pick(builder, a, b, a, b))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _emit(_lanes, (a, b), lambda builder, a, b: _pick(builder, b, a, a, b))


@intrinsic
def where_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b, and `otherwise` in the rest."""
    return _emit(_lanes, (a, b, then, otherwise), _pick)


@intrinsic
def above(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit i says whether a > b in lane i."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return _emit(types.int64, (a, b), build)


@intrinsic
def first_lane(_: Any, bits: Any) -> Any:
    """The lowest set bit of a result of `above`. `bits &= bits - 1` then clears it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@intrinsic
def total(_: Any, a: Any) -> Any:
    """The sum of the lanes."""

    def build(builder: Any, vector: Any) -> Any:
        for half in (8, 4, 2, 1):
            order = [lane ^ half for lane in range(LANES)]
            vector = builder.fadd(vector, _shuffle(builder, vector, order))
        return builder.extract_element(vector, _INDEX(0))

    return _emit(types.float32, (a,), build)


def _define(operators: tuple[Any, ...], instruction: str) -> None:
    def result(_: Any) -> Any:
        return lambda a, b: _lanes if _lanes in (a, b) else None

    _, generate = _emit(_lanes, (), lambda builder, a, b: getattr(builder, instruction)(a, b))
    for symbol in operators:
        type_callable(symbol)(result)
        for kinds in ((_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)):
            lower_builtin(symbol, *kinds)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv, operator.itruediv), "fdiv")
