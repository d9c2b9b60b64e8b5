"""The pairs and the time to expect of inference, from a trial on a sample of the sources."""

import time
from typing import NamedTuple

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Indices
from trusthop.trust.blocks import active_sources, cores
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.lanes import pass_steps
from trusthop.trust.work import estimate_steps

# The trial aims at about a second, and is cut off after a few.
_TRIAL_STEPS = 2e8
_TRIAL_BUDGET = 1e9
_SOURCES_AT_LEAST = 64


class Forecast(NamedTuple):
    """`counter` can count the pairs in reasonable time: the engine itself, or else its exact twin.

    The twin finds the pairs of every method but h1, for which it gives an upper bound.
    """

    pairs: int
    steps: float
    seconds: float
    sampled: bool
    counter: Engine


def forecast(engine: Engine, top_k: int | None) -> Forecast:
    sources, steps = active_sources(engine), estimate_steps(engine)
    if engine.lanes and top_k is not None:
        steps = min(steps, len(sources) * pass_steps(engine.graph) / engine.lanes)
    sample = _sample(engine, sources, _TRIAL_STEPS / max(steps, 1))
    growth = len(sources) / max(len(sample), 1)
    budget = None if engine.settings.method == "exact" else _TRIAL_BUDGET
    engine.block(sample[: engine.lanes], top_k)  # Loading the kernels is no part of the time.
    began = time.perf_counter()
    try:
        pairs = engine.block(sample, top_k, budget).pairs
    except TooMuchWorkError:
        seconds = (time.perf_counter() - began) * steps / _TRIAL_BUDGET / cores()
        twin = engine_for(engine.snapshot, engine.settings.model_copy(update={"method": "exact"}))
        return forecast(twin, 0)._replace(steps=steps, seconds=seconds)
    seconds = (time.perf_counter() - began) * growth / cores()
    return Forecast(round(pairs * growth), steps, seconds, growth > 1, engine)


def _sample(engine: Engine, sources: Indices, share: float) -> Indices:
    """Sources spread evenly from the least work to the most, so that hubs count as often as they occur."""
    size = max(int(share * len(sources)) // _SOURCES_AT_LEAST, 1) * _SOURCES_AT_LEAST
    if size >= len(sources):
        return sources
    by_work = sources[np.argsort(engine.source_steps[sources], kind="stable")]
    return by_work[((np.arange(size) + 0.5) * len(sources) / size).astype(np.int64)]
