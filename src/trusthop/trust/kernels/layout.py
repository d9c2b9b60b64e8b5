"""The graph as the kernels see it, with the value of a path and the threshold test.

A path's value is 1 - (ties - 1)/L + benefit, times its weakest tie. Here each intermediate has an integer
cost, and the value falls as the sum of the costs rises. Integers add without rounding, so paths of equal
worth get the same bits whichever search finds them, and rankings can break ties by indegree and id.
"""

import math
from typing import NamedTuple

import numpy as np

from trusthop.compiler import inner
from trusthop.snapshot.arrays import Bytes, Flags, Floats, Indices, Integers

# A user's marks: what a search knows of them, as the bits of one byte.
ON_PATH = 1  # Also set for the source, and for those whom it distrusts.
STATED = 2  # The source has a tie to the user, of any strength.
TRUSTED = 4  # That tie is above 0.
WANTED = 8  # The user is one of the targets that were asked for.
LABELLED = 16  # The exact method holds a label for the user.
SCANNED = 32  # Outside h2's fallback, a path has been recorded on to each of the user's successors.
NEAR = 64  # The search back from the wanted targets has reached the user.

# Weights that are not integers become costs in fixed point, where FIXED_ONE stands for 1. Gamma is at most 4
# and a path has at most 63 intermediates, so its gammas, in GAMMA_UNITs, add up to less than FIXED_ONE, and
# its cost to less than 2**62.
FIXED_ONE = 2**56
GAMMA_UNIT = 2**47


class SearchTies(NamedTuple):
    """A user's ties above 0 are `successors[starts[user]:ends[user]]` and `strengths`, in visiting order.

    The `stated_` arrays hold each user's ties of every strength in the same way, and `back_starts`,
    `back_ends` and `predecessors` the ties that each received. `common_strength` is the strength of every tie
    above 0, or 0 where they may differ. `id_ranks` is each user's place in the order of the ids.
    """

    starts: Indices
    ends: Indices
    successors: Indices
    strengths: Floats
    stated_starts: Indices
    stated_ends: Indices
    stated_targets: Indices
    stated_strengths: Floats
    back_starts: Indices
    back_ends: Indices
    predecessors: Indices
    indegree: Integers
    id_ranks: Indices
    common_strength: float


class Pricing(NamedTuple):
    """An intermediate costs `base - slope * merit[user]`, where the merit is their indegree or their gamma.

    A path that costs `unit` has the value 0. Under gamma the value is not linear in the cost, and `unit` is
    0.
    """

    base: int
    slope: int
    merit: Integers
    unit: int
    max_length: int


class Thresholds(NamedTuple):
    """A user's weight is `weights[keys[user]]`; where it depends on the indegree alone, that is the key.

    The `published` rule depends on the path, so the search applies it. The rules `mean` and `percentile` do
    not, and `passing` has their result for each tie.
    """

    published: bool
    keys: Integers
    weights: Floats
    passing: Flags


class SearchGraph(NamedTuple):
    """All that a search reads of a snapshot under given settings."""

    ties: SearchTies
    pricing: Pricing
    thresholds: Thresholds


@inner
def cost_of(pricing: Pricing, user: int) -> int:
    return max(pricing.base - pricing.slope * pricing.merit[user], 0)


@inner
def value_of(pricing: Pricing, cost: int) -> float:
    """1 - (ties - 1)/L + benefit, for a path whose intermediates cost this much in all."""
    if pricing.unit:
        return (pricing.unit - cost) / pricing.unit
    intermediates = (cost + FIXED_ONE - 1) // FIXED_ONE
    gammas = (intermediates * FIXED_ONE - cost) / GAMMA_UNIT
    return (pricing.max_length - intermediates + 1 / (1 + math.exp(-gammas))) / pricing.max_length


@inner
def cutoff_at(thresholds: Thresholds, successors: Indices, start: int, end: int, marks: Bytes) -> float:
    """The published threshold among `successors[start:end]`: the floor of the mean weight off the path.

    The weights are added one at a time in visiting order; the paper's figures depend on that rounding.
    """
    total, count = 0.0, 0
    if thresholds.published:
        for tie in range(start, end):
            if not marks[successors[tie]] & ON_PATH:
                total += thresholds.weights[thresholds.keys[successors[tie]]]
                count += 1
    return np.floor(total / count) if count else 0.0


@inner
def passes(thresholds: Thresholds, tie: int, successor: int, cutoff: float) -> bool:
    """Whether the search goes on along this tie."""
    if thresholds.published:
        return thresholds.weights[thresholds.keys[successor]] >= cutoff  # type: ignore[no-any-return]
    return thresholds.passing[tie]  # type: ignore[no-any-return]
