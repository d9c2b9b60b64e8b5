"""Who is near the targets that a search was given, so that it need go nowhere else."""

import numpy as np

from trusthop.compiler import inner
from trusthop.snapshot.arrays import Indices
from trusthop.trust.kernels.layout import NEAR, STATED, WANTED, SearchTies
from trusthop.trust.kernels.records import STEPS, Records


@inner
def is_backward_cheaper(ties: SearchTies, records: Records, source: int) -> bool:
    """Whether fewer ties lead to the targets than there are walks from the source.

    For one target that is usually so, but not for all the raters of a popular item. The walks are counted
    only until they outnumber those ties.
    """
    targets, surplus = records.wanted, 0
    for place in range(len(targets)):
        surplus += ties.back_ends[targets[place]] - ties.back_starts[targets[place]]
    ends, first, count = records.found, 0, 1
    ends[0] = source
    for ties_left in range(len(records.path), -1, -1):
        last = count
        for place in range(first, last):
            start, end = ties.starts[ends[place]], ties.ends[ends[place]]
            surplus -= end - start
            if surplus < 0 or (ties_left and count + end - start > len(ends)):
                return True
            for tie in range(start, end if ties_left else start):
                ends[count] = ties.successors[tie]
                count += 1
        first = last
    return False


@inner
def measure_distances(ties: SearchTies, records: Records, horizon: int) -> int:
    """Search `horizon` ties backwards from the targets, and return the distance up to which all are known."""
    targets, queue, end = records.wanted, records.found, 0
    for place in range(len(targets)):
        if not records.marks[targets[place]] & STATED:
            end = _mark_predecessors(ties, records, targets[place], 1, queue, end)
    start = 0
    for distance in range(2, horizon + 1):
        level_end = end
        for place in range(start, level_end):
            end = _mark_predecessors(ties, records, queue[place], distance, queue, end)
        start = level_end
    return horizon if start < end else len(records.path) + 1


@inner
def _mark_predecessors(
    ties: SearchTies, records: Records, user: int, distance: int, queue: Indices, end: int
) -> int:
    records.tally[STEPS] += ties.back_ends[user] - ties.back_starts[user]
    for tie in range(ties.back_starts[user], ties.back_ends[user]):
        predecessor = ties.predecessors[tie]
        if not records.marks[predecessor] & NEAR:
            records.marks[predecessor] |= NEAR
            records.distance[predecessor] = distance
            queue[end] = predecessor
            end += 1
    return end


@inner
def is_too_far(records: Records, user: int, ties_left: int, horizon: int) -> bool:
    """Whether no target is within `ties_left` of `user`, given all distances up to `horizon`."""
    return bool(records.distance[user] > ties_left if records.marks[user] & NEAR else horizon >= ties_left)


@inner
def next_near(ties: SearchTies, records: Records, tie: int, end: int) -> int:
    """The first tie from `tie` on that leads to a wanted target or to a user NEAR one; else `end`."""
    for place in range(np.uint64(tie), np.uint64(end)):
        if records.marks[np.uint32(ties.successors[place])] & (WANTED | NEAR):
            return np.int64(place)  # type: ignore[return-value]
    return end
