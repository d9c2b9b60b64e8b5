"""How the ratings, the strengths and the inferred values are spread."""

from typing import Annotated

import numpy as np
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

_BINS = 20
_MOST_SOURCES = 2_000
_ENOUGH_PAIRS = 500_000


class Bin(TypedDict):
    """The values from `low` up to `high`; only the last bin includes `high`. Equal ends mean one value."""

    low: float
    high: float
    count: int


class Distribution(TypedDict):
    count: int
    mean: float | None
    bins: list[Bin]


class InferredDistribution(Distribution):
    """The inferred values from some sources, under the settings in force."""

    sources: Annotated[int, Field(description="How many sources were searched.")]
    sampled: Annotated[bool, Field(description="True if they are a seeded sample of the users with ties.")]


class Distributions(TypedDict):
    ratings: Distribution
    strengths: Distribution
    inferred: InferredDistribution


_kept = Derived()


def distributions_of(snapshot: Snapshot, settings: TrustSettings, budget: float) -> Distributions:
    """The distributions, computed once for a snapshot. The sample ends early if `budget` runs out."""

    def compute() -> Distributions:
        return {
            "ratings": _stated(snapshot.ratings.values),
            "strengths": _stated(snapshot.ties.values),
            "inferred": _inferred(snapshot, settings, budget),
        }

    return _kept.get(snapshot, compute, settings)


def _stated(values: Floats) -> Distribution:
    """A bin for each value where there are few, as with stars; else bins of equal width."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) > _BINS + 1:
        return _binned(values, np.linspace(distinct[0], distinct[-1], _BINS + 1))
    pairs = zip(distinct.tolist(), counts.tolist(), strict=True)
    return _summed(values, [{"low": value, "high": value, "count": count} for value, count in pairs])


def _binned(values: Floats, edges: Floats) -> Distribution:
    rows = zip(edges[:-1].tolist(), edges[1:].tolist(), np.histogram(values, edges)[0].tolist(), strict=True)
    return _summed(values, [{"low": low, "high": high, "count": count} for low, high, count in rows])


def _summed(values: Floats, bins: list[Bin]) -> Distribution:
    return {"count": len(values), "mean": float(values.mean()) if len(values) else None, "bins": bins}


def _inferred(snapshot: Snapshot, settings: TrustSettings, budget: float) -> InferredDistribution:
    engine = engine_for(snapshot, settings)
    sources = np.random.default_rng(0).permutation(np.flatnonzero(snapshot.ties.counts))
    found: list[Floats] = []
    pairs = 0
    for place in range(min(len(sources), _MOST_SOURCES)):
        try:
            block = engine.block(sources[place : place + 1], None, budget)
        except TooMuchWorkError:
            break
        found.append(block.edges.values)
        pairs, budget = pairs + block.pairs, budget - block.steps
        if pairs >= _ENOUGH_PAIRS or budget <= 0:
            break
    values = np.concatenate([np.empty(0), *found])
    spread = _binned(values, np.arange(_BINS + 1) / _BINS)
    return {**spread, "sources": len(found), "sampled": len(found) < len(sources)}
