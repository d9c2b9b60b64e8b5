"""Flow: personalised PageRank, cut after a few steps.

The source starts with 1. At each step every user keeps 15% of what has just arrived and passes the rest to
their successors in proportion to strength; if the strongest tie is below 1, only that fraction of it. A
user whom the source distrusts takes nothing, and so passes nothing on. A user's flow is all that they keep.

The first step favours successors who think like the source: a tie counts once more for each user of the
source's circle whom the successor trusts too, and at most ten times.

Nobody passes on more than they received, so any number of accounts behind one tie share at most what that
tie carried. The cost is the ties within two steps of the source.
"""

from typing import NamedTuple

import numpy as np

from app.network.arrays import Bytes, Floats, Indices, Integers, inner, kernel
from app.network.matrix import Matrix

STEPS = 3
DAMPING = 0.85

_MOST_FAVOUR = 10
_IN_CIRCLE, _BARRED = 1, 2


class Flow(NamedTuple):
    """The users other than the source whom some flow reaches, and every user's flow."""

    reached: Indices
    of: Floats


def flow_from(ties: Matrix, source: int, steps: int = STEPS) -> Flow:
    """
    >>> ties = Matrix.of(np.array([0, 1]), np.array([1, 2]), np.array([1, 0.5]), (3, 3))
    >>> flow_from(ties, 0).of.round(4).tolist()
    [0.15, 0.1275, 0.0542]
    """
    return Flow(*_flow(ties.offsets, ties.columns, ties.values, source, steps))


def suggested(ties: Matrix, source: int, limit: int, indegree: Integers) -> tuple[Indices, Floats]:
    """The users with the most flow among those to whom `source` has no tie, and their flows."""
    reached, flow = flow_from(ties, source)
    flow[ties.row(source)[0]] = 0
    reached = reached[flow[reached] > 0]
    if len(reached) > limit > 0:
        reached = reached[flow[reached] >= np.partition(flow[reached], -limit)[-limit]]
    best = reached[np.lexsort((reached, -indegree[reached], -flow[reached]))[:limit]]
    return best, flow[best]


@inner
def _favour(offsets: Integers, targets: Indices, strengths: Floats, marks: Bytes, successor: int) -> int:
    favour = 1
    for tie in range(offsets[successor], offsets[successor + 1]):
        if strengths[tie] > 0 and marks[targets[tie]] == _IN_CIRCLE:
            favour += 1
    return min(favour, _MOST_FAVOUR)


@kernel
def _flow(
    offsets: Integers, targets: Indices, strengths: Floats, source: int, steps: int
) -> tuple[Indices, Floats]:
    size = len(offsets) - 1
    flow, arriving, marks = np.zeros(size), np.zeros(size), np.zeros(size, np.uint8)
    reached, holders, receivers = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    held, weights = np.empty(size), np.empty(size)
    for tie in range(offsets[source], offsets[source + 1]):
        marks[targets[tie]] = _IN_CIRCLE if strengths[tie] > 0 else _BARRED if strengths[tie] < 0 else 0
    holders[0], held[0], flow[source] = source, 1.0, 1 - DAMPING
    holding, count = 1, 0
    for step in range(steps):
        receiving = 0
        for place in range(holding):
            first, last = offsets[holders[place]], offsets[holders[place] + 1]
            total = strongest = 0.0
            for tie in range(first, last):
                weight = max(strengths[tie], 0.0)
                strongest = max(strongest, weight)
                if not step:
                    weight *= _favour(offsets, targets, strengths, marks, targets[tie])
                weights[tie - first] = weight
                total += weight
            share = DAMPING * held[place] * (strongest / total) if total else 0.0
            for tie in range(first, last):
                target, carried = targets[tie], share * weights[tie - first]
                if carried > 0 and marks[target] != _BARRED:
                    if not arriving[target]:
                        receivers[receiving] = target
                        receiving += 1
                    arriving[target] += carried
        holding = receiving
        for place in range(holding):
            user = receivers[place]
            holders[place], held[place], arriving[user] = user, arriving[user], 0.0
            kept = (1 - DAMPING) * held[place]
            if kept and not flow[user]:
                reached[count] = user
                count += 1
            flow[user] += kept
    return reached[:count], flow
