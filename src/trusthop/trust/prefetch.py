"""Asking the processor for memory ahead of its use.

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
from trusthop.trust.graph import Ties

# How many users ahead to ask for a user's own entries, and then for the ties that their offset points to.
FAR_AHEAD, NEAR_AHEAD = 8, 3

_VALUES_AHEAD = 32
# The values of this many users stay in a core's own cache, and asking for them only costs time.
_CACHED_USERS = 100_000
_TIES_PER_LINE = 16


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


@inner
def is_large(values: Floats) -> bool:
    return len(values) > _CACHED_USERS


@inner
def prefetch_ties(ties: Ties, user: int) -> None:
    """The first of a user's ties. The processor follows a longer row by itself."""
    start = ties.offsets[user]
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
