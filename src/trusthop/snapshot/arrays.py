"""The array types in use, and the one way in which kernels are compiled."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

from trusthop.progress import say_compiling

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
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # No folder can be written, so each process compiles for itself.
        compiled._cache = _Cache(function)
    return cast(_Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, *arguments: Any) -> Any:
        loaded = super().load_overload(*arguments)
        if loaded is None:
            say_compiling()
        return loaded

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # A full disk is no reason to fail a question.
            super().save_overload(*arguments)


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


class Variant:
    """A large kernel for one combination of argument types, compiled and cached apart from the others."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function = FunctionType(function.__code__, function.__globals__)
        self._function.__qualname__ += "_" + name
        self._kernel: Any = kernel(self._function)
        self.compiled = direct(self._kernel)

    @property
    def is_loaded(self) -> bool:
        return bool(self._kernel.overloads)

    @cached_property
    def is_cached(self) -> bool:
        """Whether an earlier process has left it compiled on the disk."""
        folder = self._kernel.stats.cache_path
        return bool(folder) and any(Path(folder).glob(f"*.{self._function.__qualname__}-*.nbi"))

    @cached_property
    def interpreted(self) -> Callable[..., Any]:
        """The same code run by Python: hundreds of times slower, but with no wait for the compiler."""
        return _interpreted(self._function)


@cache
def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = _interpreted(names[name].py_func)
    return FunctionType(function.__code__, names)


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


def allocating(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that makes arrays."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))
