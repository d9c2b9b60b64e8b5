"""The array types in use, and the one way in which kernels are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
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
    """Compile `function` with numba, cached on disk. It may call kernels of its own package and of this one.

    Kernels release the GIL and start no threads of their own, so callers spread them over cores with
    a thread pool, and requests may call them at the same time.
    """
    # Numba names the cache after the function, and renews it only when the function's own file changes.
    # After an upgrade, a callee in another file would run on in its old form.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    compile_ = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")
    return cast(_Function, compile_(function))


def direct(compiled: _Function) -> _Function:
    """A kernel that every request calls, without numba's look at the type of each argument.

    For a score of arrays that look takes longer than the work. So the first call fixes the types, and
    every caller must pass contiguous arrays of just those.
    """
    entry: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast(_Function, call)


@cache
def _digest(package: Path) -> str:
    sources = [*sorted(package.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:8]


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    It is inlined and counts no references: the counts are atomic, so threads that share a graph would
    queue on them in every loop. It has no wrapper for Python, which would double the time to compile.
    """
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        _Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy", **wrappers)(function)
    )
