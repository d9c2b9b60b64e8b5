"""The array types in use, and the one way in which kernels are compiled."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
Integers = NDArray[np.int64]
Places = NDArray[np.uint32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (trusthop[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with numba, cached on disk.

    Kernels release the GIL and start no threads of their own, so callers spread them over cores with
    a thread pool, and requests may call them at the same time.
    """
    # Numba names the cache after the function, and renews it only when the function's own file changes.
    # After an upgrade, a callee in another file would run on in its old form.
    function.__qualname__ += "_" + _digest(function.__module__)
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
def _digest(module: str) -> str:
    """A digest of the source of `module`, and of every module of Trusthop's that its imports reach."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name], imported = _source_and_imports(name)
            waiting += imported
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:8]


@cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    """An import names a module, or something in one. Packages hold no kernels, so they count as empty."""
    path = _PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = []
    for origin, names in _IMPORT.findall(source.decode()):
        imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return source, imported


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    It is inlined and counts no references: the counts are atomic, so threads that share a graph would
    queue on them in every loop. It has no wrapper for Python, which would double the time to compile.
    """
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        _Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy", **wrappers)(function)
    )
