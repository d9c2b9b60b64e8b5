"""Running a kernel as the Python that it is written in: hundreds of times slower, but with no wait."""

import threading
import time
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

# No turn of a loop over an array takes Python less.
_SECONDS_A_TURN = 1e-7

_run = threading.local()


class TooSlowError(Exception):
    """The kernel was given up, part of the way through."""


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
    """What the compiled `function` would return. Raises TooSlowError once `seconds` cannot suffice.

    Those are of this thread's processor time, so a busy machine does not change the outcome. The clock is
    read at each `range` and at each call of another kernel.
    """
    _run.limit, _run.next_look = time.thread_time() + seconds, 0.0
    with np.errstate(divide="ignore", invalid="ignore"):  # Compiled code does not warn either.
        return _plain(_watched(function)(*arguments))


@cache
def _watched(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of `function` that keeps to the limit, and calls such copies of the kernels that it uses."""
    names: dict[str, Any] = function.__globals__ | {"range": _watched_range}
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = _watched(names[name].py_func)
    copy = FunctionType(function.__code__, names)

    def call(*arguments: Any) -> Any:
        if time.monotonic() > _run.next_look:
            _require(0)
        return copy(*arguments)

    return call


def _watched_range(*bounds: int) -> range:
    turns = range(*bounds)
    if time.monotonic() + len(turns) * _SECONDS_A_TURN > _run.next_look:
        _require(len(turns) * _SECONDS_A_TURN)
    return turns


def _require(seconds: float) -> None:
    """The processor's clock is slow to read, and never runs ahead of the other. So it is seldom looked at."""
    left = _run.limit - time.thread_time()
    if left <= seconds:
        raise TooSlowError
    _run.next_look = time.monotonic() + left


def _plain(result: Any) -> Any:
    """Python leaves NumPy's scalars where compiled code gives plain numbers."""
    if type(result) is tuple:
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result
