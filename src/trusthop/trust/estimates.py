"""What inference would come to, before any of it is done: from a trial on a sample of the sources."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.blocks import active_sources, fit_edges
from trusthop.trust.cores import cores
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.inference import DEFAULT_MAX_EDGES, RunRequest, engine_with_ties
from trusthop.trust.work import DEFAULT_MAX_WORK, check_work, estimate_steps

# Writing cannot be tried without writing. This is a cautious figure, below those in docs/performance.md.
EDGES_A_SECOND = 35_000
# The trial aims at about a second's steps, and is cut off after a few seconds'.
_TRIAL_STEPS = 2e8
_TRIAL_BUDGET = 1e9
_SOURCES_AT_LEAST = 64


@dataclass(frozen=True)
class RunEstimate:
    """`seconds` includes `writing_seconds`. `refusal` is why the work would be refused, if it would."""

    pairs: int
    sampled: bool
    edges: int
    top_k: int | None
    steps: float
    seconds: float
    writing_seconds: float
    refusal: str | None


def estimate_inference(snapshot: Snapshot, request: RunRequest, into_neo4j: bool) -> RunEstimate:
    engine = engine_with_ties(snapshot, request.settings)
    refusal = None
    try:
        check_work(engine.graph, engine.settings, request.max_work or DEFAULT_MAX_WORK)
    except TooMuchWorkError as error:
        refusal = str(error)
    expected = _forecast(engine, request.top_k or 0)
    top_k, edges = request.top_k, expected.pairs
    max_edges = DEFAULT_MAX_EDGES if into_neo4j and request.max_edges is None else request.max_edges
    if max_edges is not None or top_k is not None:
        top_k, edges = fit_edges(expected.counter, max_edges or len(snapshot.users) ** 2, top_k)
    # Where every pair fits, they have all been counted.
    counted = top_k is None and max_edges is not None
    writing = edges / EDGES_A_SECOND if into_neo4j else 0.0
    return RunEstimate(
        edges if counted else max(expected.pairs, edges),
        expected.sampled and not counted,
        edges,
        top_k,
        expected.steps,
        expected.seconds + writing,
        writing,
        refusal,
    )


class _Forecast(NamedTuple):
    """`counter` can count the pairs in reasonable time: the engine itself, or else that of the exact method.

    The exact method finds the same pairs as every method but h1, for which it gives an upper bound.
    """

    pairs: int
    steps: float
    seconds: float
    sampled: bool
    counter: Engine


def _forecast(engine: Engine, top_k: int | None) -> _Forecast:
    sources, steps = active_sources(engine), estimate_steps(engine.graph, engine.settings)
    if engine.lanes and top_k is not None:
        steps = min(steps, len(sources) * engine.lanes.steps / engine.lanes.width)
    sample = _sample(engine, sources, _TRIAL_STEPS / max(steps, 1))
    growth = len(sources) / max(len(sample), 1)
    budget = None if engine.settings.method == "exact" else _TRIAL_BUDGET
    # A first call loads the kernels, which is no part of the time.
    engine.block(sample[: engine.lanes.width if engine.lanes else 0], top_k)
    began = time.perf_counter()
    try:
        pairs = engine.block(sample, top_k, budget).pairs
    except TooMuchWorkError:
        seconds = (time.perf_counter() - began) * steps / _TRIAL_BUDGET / cores()
        exact = engine_for(engine.snapshot, engine.settings.model_copy(update={"method": "exact"}))
        return _forecast(exact, 0)._replace(steps=steps, seconds=seconds)
    seconds = (time.perf_counter() - began) * growth / cores()
    return _Forecast(round(pairs * growth), steps, seconds, growth > 1, engine)


def _sample(engine: Engine, sources: Indices, share: float) -> Indices:
    """Sources spread evenly from the least work to the most, so that hubs count as often as they occur."""
    size = max(int(share * len(sources)) // _SOURCES_AT_LEAST, 1) * _SOURCES_AT_LEAST
    if size >= len(sources):
        return sources
    by_work = sources[np.argsort(engine.source_steps[sources], kind="stable")]
    return by_work[((np.arange(size) + 0.5) * len(sources) / size).astype(np.int64)]
