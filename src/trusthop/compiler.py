"""How kernels are compiled by numba and cached on disk, and when Python runs them instead.

This is the only file that imports numba or llvmlite. It uses names that they do not document, so
pyproject.toml caps numba's version: `FunctionCache` with its index, a dispatcher's `_cache` and
`_compile_for_args`, the option `_nrt`, `cgutils`, llvmlite's lock, and the names of the cache's files.
"""

import atexit
import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from llvmlite.binding import ffi
from numba import types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.extending import intrinsic

from trusthop.interpreter import TooSlowError, interpret
from trusthop.progress import say_compiling

# The width of a row in `least_row`.
ROW_BYTES = 128
# How long Python runs a kernel, over all of its calls, before it is loaded from the cache or compiled. The
# first load takes a third of a second, and compiling one kernel from one second to fifteen.
_SECONDS_BEFORE_LOADING, _SECONDS_BEFORE_COMPILING = 0.02, 2.0

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel_files(package: Path) -> list[Path]:
    """The files that may hold compiled code: this one, each `kernels.py`, and those in a folder `kernels`."""
    patterns = ("compiler.py", "*/kernels.py", "*/*/kernels.py", "*/kernels/*.py")
    return [path for pattern in patterns for path in sorted(package.glob(pattern))]


# Numba renews a function's cache only when the function's own file changes, so after an upgrade a callee in
# another file would run on in its old form. This digest is part of the name of every file in the cache.
_SOURCES = b"".join(path.read_bytes() for path in kernel_files(Path(__file__).parent))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:8]


def kernel(function: _Function) -> _Function:
    """Compile `function`, or load it from the cache, once it has more work than Python can do at once.

    A call that Python gives up starts over, so what it has written into its arguments must do no harm.

    Kernels release the GIL and start no threads of their own, so callers spread them over cores with a thread
    pool, and requests may call them at the same time. Each new combination of argument types is compiled
    anew, and to numba a read-only or strided array is of another type than a plain one.
    """
    function.__qualname__ += "_" + _DIGEST
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # No folder can be written, so each process compiles for itself.
        compiled._cache = _Cache(function)
    compiled._compile_for_args = _Uncompiled(compiled).entry
    return cast(_Function, compiled)


_compiling_threads: set[int] = set()


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Compile every kernel that this thread calls. Meanwhile Python goes on running the other threads' calls.

    Only a call that alone takes Python too long waits for the compiler.
    """
    _compiling_threads.add(threading.get_ident())
    # An exit takes LLVM apart, and would crash a thread that is inside it.
    leave_llvm = atexit.register(lambda: ffi.lib._lock.__enter__())
    try:
        yield
    finally:
        atexit.unregister(leave_llvm)
        _compiling_threads.discard(threading.get_ident())


@contextmanager
def patiently(seconds: float) -> Iterator[None]:
    """Let Python run each kernel for this long, for a job that is known to end before the compiler would."""
    global _SECONDS_BEFORE_COMPILING
    usual, _SECONDS_BEFORE_COMPILING = _SECONDS_BEFORE_COMPILING, seconds
    try:
        yield
    finally:
        _SECONDS_BEFORE_COMPILING = usual


class _Uncompiled:
    """Takes the calls of a kernel for whose types numba has no code yet. No other passes through here."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher._compile_for_args
        self._spent = 0.0

    def entry(self, *arguments: Any) -> Callable[..., Any]:
        """What numba is to call with these arguments."""
        return self._call

    def _call(self, *arguments: Any) -> Any:
        began, seconds = time.thread_time(), self._patience(arguments)
        if seconds > 0:
            try:
                return interpret(self._dispatcher.py_func, arguments, seconds)
            except TooSlowError:
                pass
            finally:
                self._spent += time.thread_time() - began
        return self._compile(*arguments)(*arguments)

    def _patience(self, arguments: tuple[Any, ...]) -> float:
        if _compiling_threads:
            return 0 if threading.get_ident() in _compiling_threads else _SECONDS_BEFORE_COMPILING
        cache, types = self._dispatcher._cache, tuple(map(self._dispatcher.typeof_pyval, arguments))
        is_cached = isinstance(cache, _Cache) and cache.holds(types, self._dispatcher.targetctx)
        return (_SECONDS_BEFORE_LOADING if is_cached else _SECONDS_BEFORE_COMPILING) - self._spent


class _Cache(FunctionCache):  # type: ignore[misc]
    """The cache of numba's `cache=True`, which would fail on a full disk and never remove a file."""

    def holds(self, types: tuple[Any, ...], context: Any) -> bool:
        """Whether an earlier process has left code for these types and this processor."""
        return self._index_key(types, context.codegen()) in self._cache_file._load_index()

    def load_overload(self, *arguments: Any) -> Any:
        loaded = super().load_overload(*arguments)
        if loaded is None and threading.get_ident() not in _compiling_threads:
            say_compiling()
        return loaded

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            # Numba keeps a folder for each folder of sources, so every file here is of a kernel of Trusthop.
            for path in Path(self.cache_path).glob("*.nb[ci]"):
                if _DIGEST not in path.name:
                    path.unlink(missing_ok=True)
            super().save_overload(*arguments)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that neither makes nor returns an array.

    It is inlined and counts no references (`_nrt=False`). The counts are atomic, so threads that share a
    graph would queue on them in every loop, and inference would take over ten times as long. It has no
    wrapper for Python, which would double the time to compile.
    """
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        _Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy", **wrappers)(function)
    )


def allocating(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that makes arrays."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


# Two operations that numba lacks, written in LLVM's own terms.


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


def _least_row(
    typing_context: Any, out: Any, row: Any, rows: Any, picks: Any, start: Any, end: Any, addend: Any
) -> Any:
    """out[row] = the least of rows[picks[start:end]] in each lane, plus addend.

    Rows are ROW_BYTES of unsigned integers. The largest value stands for no path, and the sum stops there.
    It compiles to vector instructions of whatever width the processor has.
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


def _least_row_in_python(
    out: Any, row: int, rows: Any, picks: Any, start: int, end: int, addend: int
) -> None:
    no_path = np.iinfo(rows.dtype).max
    least = rows[picks[start:end]].min(axis=0, initial=no_path)
    out[row] = least + np.minimum(no_path - least, rows.dtype.type(addend))


least_row = intrinsic(_least_row)
least_row.py_func = _least_row_in_python
