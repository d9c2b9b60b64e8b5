"""Flow: personalised PageRank, cut after a few steps.

The source starts with 1. At each step every user keeps 15% of what has just arrived and passes the rest to
their successors in proportion to strength; if the strongest tie is below 1, only that fraction of it. A
user whom the source distrusts takes nothing, and so passes nothing on. A user's flow is all that they keep.

The first step favours successors who think like the source: a tie counts once more for each user of the
source's circle whom the successor trusts too, and at most ten times.

Nobody passes on more than they received, so any number of accounts behind one tie share at most what that
tie carried. The cost is the ties within two steps of the source.
"""

import numpy as np

from trusthop.recommend.sums import Sums, add_place, has_place, new_places
from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers, inner, kernel
from trusthop.snapshot.matrix import Matrix

STEPS = 3
DAMPING = 0.85

_MOST_FAVOUR = 10
_IN_CIRCLE, _BARRED = 1, 2


def flow_from(ties: Matrix, source: int, steps: int = STEPS) -> Sums:
    """The users whom some flow reaches, the source first, and the flow of each.

    >>> ties = Matrix.of(np.array([0, 1]), np.array([1, 2]), np.array([1, 0.5]), (3, 3))
    >>> flow_from(ties, 0).values.round(4).tolist()
    [0.15, 0.1275, 0.0542]
    """
    return Sums(*_flow(ties.offsets, ties.columns, ties.values, source, steps))


def suggested(ties: Matrix, source: int, limit: int, indegree: Integers) -> Sums:
    """The users with the most flow among those to whom `source` has no tie, best first."""
    flow, known = flow_from(ties, source), np.append(ties.row(source)[0], np.int32(source))
    if len(flow.keys) > (enough := limit + len(known)):
        flow = flow.where(flow.values >= np.partition(flow.values, -enough)[-enough])
    users, flows = flow.where(flow.values > 0).without(known)
    best = np.lexsort((users, -indegree[users], -flows))[:limit]
    return Sums(users[best], flows[best])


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
    reached, marks = new_places(size), np.zeros(size, np.uint8)
    # By the place of a user among those reached.
    flow, arriving = np.empty(size), np.empty(size)
    holders, receivers = np.empty(size, np.int32), np.empty(size, np.int32)
    held, weights = np.empty(size), np.empty(size)
    for tie in range(offsets[source], offsets[source + 1]):
        marks[targets[tie]] = _IN_CIRCLE if strengths[tie] > 0 else _BARRED if strengths[tie] < 0 else 0
    add_place(reached, source)
    holders[0], held[0], flow[0], arriving[0] = source, 1.0, 1 - DAMPING, 0.0
    holding = 1
    for step in range(steps):
        receiving = 0
        for holder in range(holding):
            first, last = offsets[holders[holder]], offsets[holders[holder] + 1]
            total = strongest = 0.0
            for tie in range(first, last):
                weight = max(strengths[tie], 0.0)
                strongest = max(strongest, weight)
                if not step:
                    weight *= _favour(offsets, targets, strengths, marks, targets[tie])
                weights[tie - first] = weight
                total += weight
            share = DAMPING * held[holder] * (strongest / total) if total else 0.0
            for tie in range(first, last):
                target, carried = targets[tie], share * weights[tie - first]
                if not carried > 0 or marks[target] == _BARRED:
                    continue
                if has_place(reached, target):
                    place = reached.places[target]
                else:
                    place = add_place(reached, target)
                    flow[place] = arriving[place] = 0.0
                if not arriving[place]:
                    receivers[receiving] = place
                    receiving += 1
                arriving[place] += carried
        holding = receiving
        for holder, place in enumerate(receivers[:holding]):
            holders[holder], held[holder], arriving[place] = reached.keys[place], arriving[place], 0.0
            flow[place] += (1 - DAMPING) * held[holder]
    return reached.keys[: reached.size[0]], flow[: reached.size[0]]
