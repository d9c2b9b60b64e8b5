"""Spreading kernels over the cores with plain threads, so that Ctrl-C still stops them."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from trusthop.errors import StoppedError
from trusthop.snapshot.arrays import Bytes, Indices

_POLL_SECONDS = 0.05

_Result = TypeVar("_Result")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(
    work: Callable[[Indices, Bytes], _Result], blocks: Iterable[Indices], stop: threading.Event | None = None
) -> Generator[_Result, None, None]:
    """`work(block, halt)` for each block, in order, only a few ahead of the reader.

    The caller's thread only waits, so Ctrl-C reaches it at once; `halt[0]` then ends the kernels.
    """
    halt = np.zeros(1, np.uint8)
    pending: deque[Future[_Result]] = deque()

    def next_result() -> _Result:
        while stop is None or not stop.is_set():
            if wait([pending[0]], _POLL_SECONDS).done:
                return pending.popleft().result()
        raise StoppedError("Inference was stopped.")

    pool = ThreadPoolExecutor(cores(), "inference")
    try:
        for block in blocks:
            pending.append(pool.submit(work, block, halt))
            if len(pending) > 2 * cores():
                yield next_result()
        while pending:
            yield next_result()
    finally:
        halt[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)
