"""Inference from many sources as a stream of blocks, on all cores and under bounded memory.

`fit_edges` finds how many of each source's targets fit a limit on edges, without inferring them all.
"""

import threading
from bisect import bisect_right
from collections.abc import Generator
from functools import partial

import numpy as np

from trusthop.snapshot.arrays import Bytes, Indices
from trusthop.trust.cores import on_all_cores
from trusthop.trust.engine import Engine
from trusthop.trust.results import Block

# A block takes some tens of milliseconds, and the users on its edges' paths a few megabytes.
BLOCK_STEPS, _BLOCK_CELLS = 3e7, 1_000_000
# The size of a block that only counts targets.
_SOURCES_PER_BLOCK = 2000


def active_sources(engine: Engine) -> Indices:
    """The users who have a successor."""
    return np.flatnonzero(engine.graph.ties.ends - engine.graph.ties.starts).astype(np.int32)


def split_sources(
    engine: Engine, top_k: int | None, sources: Indices | None = None, block_steps: float = BLOCK_STEPS
) -> list[Indices]:
    """Cut the sources into consecutive blocks of about equal work, so that a hub gets a block to itself."""
    sources = active_sources(engine) if sources is None else sources
    steps = engine.source_steps[sources]
    users = len(engine.snapshot.users)
    edges = np.minimum(steps, users if top_k is None else min(top_k, users))
    # Blocks are cut at multiples of `grain` sources, so that no lanes stay empty.
    grain = 1
    if engine.lanes and top_k is not None:
        steps = np.minimum(steps, engine.lanes.steps / engine.lanes.width)
        grain = engine.lanes.width if top_k * engine.lanes.width <= _BLOCK_CELLS else 1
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


def fit_edges(
    engine: Engine,
    max_edges: int,
    top_k: int | None = None,
    budget: float | None = None,
    stop: threading.Event | None = None,
) -> tuple[int | None, int]:
    """The largest k up to `top_k` whose edges fit `max_edges`, and how many they are.

    k is None if every pair fits. Each source is only counted up to a cap, which doubles until it is too
    large or nobody reaches it, so the work follows `max_edges` and not the number of pairs.
    """
    sources = active_sources(engine)
    counts = np.zeros(len(sources), np.int32)
    # Counting one past the limit tells whether the limit cuts anything.
    limit = min(len(engine.snapshot.users), max_edges if top_k is None else top_k)
    cap = 0
    while cap <= limit and counts.sum() <= max_edges and (capped := counts == cap).any():
        cap = min(max(2 * cap, max_edges // len(sources) + 1), limit + 1)
        blocks = np.array_split(sources[capped], capped.sum() // _SOURCES_PER_BLOCK + 1)
        counts[capped] = np.concatenate(
            list(on_all_cores(partial(_count, engine, cap, budget), blocks, stop))
        )

    def edges(k: int) -> int:
        return int(np.minimum(counts, k).sum())

    k = bisect_right(range(min(cap, limit) + 1), max_edges, key=edges) - 1
    return (None if k >= counts.max(initial=0) else k), edges(k)


def _count(engine: Engine, cap: int, budget: float | None, sources: Indices, halt: Bytes) -> Indices:
    return engine.count_targets(sources, cap, budget, halt)
