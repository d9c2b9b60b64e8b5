"""Inference from many sources as a stream of blocks, on all cores and under bounded memory."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from trusthop.errors import StoppedError
from trusthop.snapshot.arrays import Bytes, Indices
from trusthop.trust.engine import Engine
from trusthop.trust.lanes import pass_steps
from trusthop.trust.results import Block

# A block takes some tens of milliseconds, and its edges a few megabytes.
BLOCK_STEPS = 3e7
_BLOCK_CELLS = 1_000_000
_POLL_SECONDS = 0.05

_Result = TypeVar("_Result")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def active_sources(engine: Engine) -> Indices:
    """The users who have a successor."""
    return np.flatnonzero(np.diff(engine.graph.ties.offsets)).astype(np.int32)


def split_sources(
    engine: Engine, top_k: int | None, sources: Indices | None = None, block_steps: float = BLOCK_STEPS
) -> list[Indices]:
    """Cut the sources into consecutive blocks of about equal work, so that a hub gets a block to itself."""
    sources = active_sources(engine) if sources is None else sources
    steps = engine.source_steps[sources]
    users = len(engine.snapshot.users)
    edges = np.minimum(steps, users if top_k is None else min(top_k, users))
    grain = 1
    if engine.lanes and top_k is not None:
        steps = np.minimum(steps, pass_steps(engine.graph) / engine.lanes)
        grain = engine.lanes if top_k * engine.lanes <= _BLOCK_CELLS else 1
    load = np.maximum(steps / block_steps, edges * engine.settings.max_length / _BLOCK_CELLS)
    ends = np.flatnonzero(np.diff(np.floor(np.cumsum(np.minimum(load, 1))))) + 1
    cuts = np.unique(np.concatenate([ends, np.flatnonzero(load >= 1) + 1]) // grain * grain)
    return [block for block in np.split(sources, cuts) if len(block)]


def infer_blocks(
    engine: Engine,
    top_k: int | None = None,
    sources: Indices | None = None,
    stop: threading.Event | None = None,
    budget: float | None = None,
) -> Generator[Block, None, None]:
    """The blocks of `sources` (by default everyone), in order. `budget` bounds the steps of each block."""
    blocks = split_sources(engine, top_k, sources)
    return on_all_cores(lambda block, halt: engine.block(block, top_k, budget, halt), blocks, stop)


def on_all_cores(
    work: Callable[[Indices, Bytes], _Result], blocks: Iterable[Indices], stop: threading.Event | None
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
