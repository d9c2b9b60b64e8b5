"""The array types in use, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with numba, cached on disk.

    Kernels release the GIL and start no threads of their own, so callers spread them over cores with
    a thread pool, and requests may call them at the same time.
    """
    return cast(
        _Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
    )


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    It is inlined and counts no references: the counts are atomic, so threads that share a graph would
    queue on them in every loop. It has no wrapper for Python, which would double the time to compile.
    """
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        _Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy", **wrappers)(function)
    )
