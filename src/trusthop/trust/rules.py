"""The threshold rules: through which successors h1 and h2 go on."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Bytes, Flags, Floats, Indices, Integers, inner
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.marks import ON_PATH
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import delta, theta


class Thresholds(NamedTuple):
    """What a rule needs. The published one depends on the path; the others decide each tie beforehand."""

    published: bool
    weights: Floats
    passing: Flags


def thresholds_of(
    snapshot: Snapshot, settings: TrustSettings, offsets: Integers, successors: Indices
) -> Thresholds:
    if settings.rule == "published":
        return Thresholds(True, _published_weights(snapshot, settings), np.empty(0, np.bool_))
    weights = theta(snapshot, settings)
    rule = _above_mean if settings.rule == "mean" else _above_percentile
    return Thresholds(False, weights, rule(offsets, weights[successors], settings))


def _published_weights(snapshot: Snapshot, settings: TrustSettings) -> Floats:
    if settings.weight == "delta":
        return (settings.threshold_scale or 10 * settings.max_length) * delta(snapshot, settings)
    return (settings.threshold_scale or (10 if settings.weight == "gamma" else 1)) * theta(snapshot, settings)


def _above_mean(offsets: Integers, weights: Floats, settings: TrustSettings) -> Flags:
    counts = np.diff(offsets)
    sums = np.array([math.fsum(weights[start:end].tolist()) for start, end in pairwise(offsets.tolist())])
    return np.asarray(np.repeat(counts, counts) * weights >= settings.factor * np.repeat(sums, counts))


def _above_percentile(offsets: Integers, weights: Floats, settings: TrustSettings) -> Flags:
    # No weight lies between two neighbours in sorted order, so being above the interpolated percentile
    # is being above the lower neighbour.
    counts = np.diff(offsets)
    rising = weights[np.lexsort((weights, np.repeat(np.arange(len(counts)), counts)))]
    lower = offsets[:-1] + ((counts - 1) * settings.alpha / 100).astype(np.int64)
    return np.asarray(weights > rising[np.repeat(lower, counts)])


@inner
def cutoff_at(thresholds: Thresholds, successors: Indices, start: int, end: int, marks: Bytes) -> float:
    """The published threshold among `successors[start:end]`: the floor of the mean weight off the path.

    The weights are added one at a time in visiting order; the paper's figures depend on that rounding.
    """
    total, count = 0.0, 0
    if thresholds.published:
        for tie in range(start, end):
            if not marks[successors[tie]] & ON_PATH:
                total += thresholds.weights[successors[tie]]
                count += 1
    return float(np.floor(total / count)) if count else 0.0


@inner
def passes(thresholds: Thresholds, tie: int, successor: int, cutoff: float) -> bool:
    """Whether the search goes on along this tie."""
    return bool(thresholds.weights[successor] >= cutoff if thresholds.published else thresholds.passing[tie])
