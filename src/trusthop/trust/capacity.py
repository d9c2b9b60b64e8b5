"""How many of each source's targets fit a limit on edges, found without inferring them all."""

import threading
from bisect import bisect_right
from functools import partial

import numpy as np

from trusthop.snapshot.arrays import Bytes, Indices
from trusthop.trust.blocks import active_sources, on_all_cores
from trusthop.trust.engine import Engine

_SOURCES_PER_BLOCK = 2000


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
