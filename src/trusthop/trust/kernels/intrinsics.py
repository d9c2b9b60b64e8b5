"""Two operations that numba lacks, written in LLVM's own terms.

`least_row` is the vector minimum of the lanes, which compiles to whatever width the processor has.

`prefetch` asks for memory ahead of its use.
A search goes from one user's ties to another's, far away. The processor cannot foresee that, and on a large
network it would spend more time waiting for the ties than going through them.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from trusthop.snapshot.arrays import Floats, Indices, inner
from trusthop.trust.kernels.layout import (
    Ties,
)

# How many users ahead to ask for a user's own entries, and then for the ties that their offset points to.
FAR_AHEAD, NEAR_AHEAD = 8, 3

_VALUES_AHEAD = 32
# The values of this many users stay in a core's own cache, and asking for them only costs time.
_CACHED_USERS = 100_000
_TIES_PER_LINE = 16
ROW_BYTES = 128


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]`. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into every cache, as data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


prefetch = intrinsic(_prefetch)
prefetch.py_func = lambda array, index: None  # When a kernel is interpreted.


@inner
def is_large(values: Floats) -> bool:
    return len(values) > _CACHED_USERS


@inner
def prefetch_ties(ties: Ties, user: int) -> None:
    """The first of a user's ties. The processor follows a longer row by itself."""
    start = ties.starts[user]
    for line in range(3):
        prefetch(ties.successors, start + line * _TIES_PER_LINE)
    if not ties.common_strength:
        for line in range(3):
            prefetch(ties.strengths, start + line * _TIES_PER_LINE // 2)


@inner
def prefetch_first(values: Floats, users: Indices, start: int, end: int) -> None:
    """Before a loop over `users[start:end]`: the values that `prefetch_later` will be too late for."""
    if is_large(values):
        for place in range(np.uint64(start), np.uint64(min(start + _VALUES_AHEAD, end))):
            prefetch(values, users[place])


@inner
def prefetch_later(values: Floats, users: Indices, place: int, end: int) -> None:
    """At `place` in such a loop: the value of a user further on."""
    if is_large(values):
        later: Any = np.int64(place) + _VALUES_AHEAD
        prefetch(values, users[np.uint64(min(later, end - 1))])


def _least_row(
    typing_context: Any, out: Any, row: Any, rows: Any, picks: Any, start: Any, end: Any, addend: Any
) -> Any:
    """out[row] = the least of rows[picks[start:end]] in each lane, plus addend.

    Rows are ROW_BYTES of unsigned integers. The largest value stands for no path, and the sum stops there.
    """
    bits = rows.dtype.bitwidth
    lanes = ROW_BYTES * 8 // bits
    vector = ir.VectorType(ir.IntType(bits), lanes)
    signature = types.void(out, types.intp, rows, picks, types.intp, types.intp, rows.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def data(place: int) -> Any:
            return context.make_array(signature.args[place])(context, builder, arguments[place]).data

        def row_at(place: int, index: Any) -> Any:
            return builder.gep(builder.bitcast(data(place), vector.as_pointer()), [index])

        def call(name: str, first: Any, second: Any) -> Any:
            kind = ir.FunctionType(vector, [vector, vector])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{lanes}i{bits}")
            return builder.call(function, [first, second])

        least = cgutils.alloca_once_value(builder, ir.Constant(vector, [-1] * lanes))
        with cgutils.for_range(builder, arguments[5], start=arguments[4]) as loop:
            pick = builder.zext(builder.load(builder.gep(data(3), [loop.index])), arguments[1].type)
            picked = builder.load(row_at(2, pick), align=bits // 8)
            builder.store(call("umin", builder.load(least), picked), least)
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)
        one_lane = builder.insert_element(ir.Constant(vector, None), arguments[6], ir.IntType(32)(0))
        total = call("uadd.sat", builder.load(least), builder.shuffle_vector(one_lane, one_lane, zeros))
        builder.store(total, row_at(0, arguments[1]), align=bits // 8)
        return context.get_dummy_value()

    return signature, generate


least_row = intrinsic(_least_row)
