"""This module gives kernels three vectorized loops over consecutive entries of an array.

LLVM vectorizes a plain loop only from some 32 entries on, and most rows here are shorter. So these
loops are written in LLVM's IR: eight entries at a time, then four, two and one.
"""

from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WIDTH = 8
_FUSED = ("contract",)


def _pieces(builder: Any, count: Any) -> Iterator[tuple[Any, Any]]:
    """Emit a loop over `count` doubles in full SIMD vectors, then in tails of 4, 2 and 1.

    Yield each vector's type and offset, so that the caller can emit the loop's body.
    """

    def constant(value: int) -> Any:
        return ir.Constant(count.type, value)

    whole = builder.and_(count, constant(-_WIDTH))
    with cgutils.for_range_slice(builder, constant(0), whole, constant(_WIDTH)) as (offset, _):
        yield ir.VectorType(ir.DoubleType(), _WIDTH), offset
    for width in 4, 2, 1:
        with builder.if_then(cgutils.is_true(builder, builder.and_(count, constant(width)))):
            yield ir.VectorType(ir.DoubleType(), width), builder.and_(count, constant(-2 * width))


def _entries(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Callable[..., Any]:
    """Return a function that emits the load of one SIMD vector from `array`, after `start`.

    It takes the vector's type and offset, and returns its pointer and its values as doubles.
    """
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])

    def at(vector: Any, offset: Any) -> tuple[Any, Any]:
        stored = ir.VectorType(context.get_data_type(kind.dtype), vector.count)
        pointer = builder.bitcast(builder.gep(first, [offset]), stored.as_pointer())
        values = builder.load(pointer, align=4)
        return pointer, values if stored == vector else builder.fpext(values, vector)

    return at


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), mask)


def _copy(typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        targets = _entries(context, builder, target, *arguments[:2])
        sources = _entries(context, builder, source, *arguments[2:4])
        for vector, offset in _pieces(builder, arguments[4]):
            builder.store(sources(vector, offset)[1], targets(vector, offset)[0], align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp, types.intp), generate


def _subtract_multiple(
    typing: Any, target: Any, to: Any, source: Any, start: Any, count: Any, factor: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        targets = _entries(context, builder, target, *arguments[:2])
        sources = _entries(context, builder, source, *arguments[2:4])
        single = ir.Constant(ir.VectorType(ir.DoubleType(), 1), None)
        single = builder.insert_element(single, arguments[5], ir.IntType(32)(0))
        for vector, offset in _pieces(builder, arguments[4]):
            factors = _shuffled(builder, single, [0] * vector.count)
            product = builder.fmul(factors, sources(vector, offset)[1], flags=_FUSED)
            pointer, values = targets(vector, offset)
            builder.store(builder.fsub(values, product, flags=_FUSED), pointer, align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp, types.intp, types.float64), generate


def _inner_product(typing: Any, a: Any, start: Any, b: Any, other: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _entries(context, builder, a, *arguments[:2])
        second = _entries(context, builder, b, *arguments[2:4])
        zeros = ir.Constant(ir.VectorType(ir.DoubleType(), _WIDTH), None)
        sums = cgutils.alloca_once(builder, zeros.type)
        builder.store(zeros, sums)
        for vector, offset in _pieces(builder, arguments[4]):
            product = builder.fmul(
                first(vector, offset)[1], second(vector, offset)[1], flags=_FUSED
            )
            padded = _shuffled(builder, product, [min(i, vector.count) for i in range(_WIDTH)])
            builder.store(builder.fadd(builder.load(sums), padded, flags=_FUSED), sums)
        total = builder.load(sums)
        for half in 4, 2, 1:
            low, high = (_shuffled(builder, total, [*range(i, i + half)]) for i in (0, half))
            total = builder.fadd(low, high)
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(a, types.intp, b, types.intp, types.intp), generate


# copy(target, to, source, start, count): target[to : to + count] = source[start : start + count]
copy = intrinsic(_copy)
# subtract_multiple(target, to, source, start, count, factor):
#     target[to : to + count] -= factor * source[start : start + count]
subtract_multiple = intrinsic(_subtract_multiple)
# inner_product(a, start, b, other, count) = a[start : start + count] @ b[other : other + count]
inner_product = intrinsic(_inner_product)
