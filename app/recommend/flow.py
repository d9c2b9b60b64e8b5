"""Flow: personalised PageRank, cut after a few steps.

The source starts with 1. At each step every user keeps 15% of what has just arrived and offers the rest
to their successors in equal shares; a tie carries its strength times its share. A user whom the source
distrusts takes nothing, and so passes nothing on. A user's flow is all that they keep.

Nobody passes on more than they received, so any number of accounts behind one tie share at most what that
tie carried. The cost is the ties within two steps of the source.
"""

from typing import NamedTuple

import numpy as np

from app.network.arrays import Floats, Indices, Integers, kernel
from app.network.matrix import Matrix

STEPS = 3
DAMPING = 0.85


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


@kernel
def _flow(
    offsets: Integers, targets: Indices, strengths: Floats, source: int, steps: int
) -> tuple[Indices, Floats]:
    size = len(offsets) - 1
    flow, arriving, barred = np.zeros(size), np.zeros(size), np.zeros(size, np.bool_)
    reached, holders, receivers = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    held = np.empty(size)
    for tie in range(offsets[source], offsets[source + 1]):
        barred[targets[tie]] = strengths[tie] < 0
    holders[0], held[0], flow[source] = source, 1.0, 1 - DAMPING
    holding, count = 1, 0
    for _ in range(steps):
        receiving = 0
        for place in range(holding):
            first, last = offsets[holders[place]], offsets[holders[place] + 1]
            successors = 0
            for tie in range(first, last):
                successors += int(strengths[tie] > 0)
            share = DAMPING * held[place] / max(successors, 1)
            for tie in range(first, last):
                target, carried = targets[tie], share * strengths[tie]
                if carried > 0 and not barred[target]:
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
