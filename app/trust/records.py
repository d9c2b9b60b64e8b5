"""What a search from one source has recorded so far: only the best path to each target."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from app.network.arrays import Bytes, Floats, Indices, Integers, inner, kernel
from app.trust.graph import Ties
from app.trust.marks import FOUND, NEAR, ON_PATH, STATED, TRUSTED, WANTED

# Places in `Records.tally`.
TARGETS, PATHS, STEPS = 0, 1, 2
NOBODY = -1


class Records(NamedTuple):
    """`found` lists the targets reached; `values` and `via` hold a row for each user marked FOUND.

    `path` is the intermediates of the path in hand; like a row of `via`, it may end early at NOBODY.
    `sought` is WANTED in a search for given targets, and else 0. `distance` is then the ties to the
    nearest of them from each user marked NEAR.
    """

    marks: Bytes
    distance: Bytes
    found: Indices
    values: Floats
    via: Indices
    path: Indices
    tally: Integers
    sought: int


class Limits(NamedTuple):
    """A search ends past `steps` ties looked at, at `targets` found, or once `stop[0]` is set."""

    steps: int
    targets: int
    stop: Bytes


@kernel
def new_records(users: int, max_length: int, sought: int) -> Records:
    # Only the marks are cleared, so that one pair does not pay for the size of the network.
    return Records(
        np.zeros(users, np.uint8),
        np.empty(users, np.uint8),
        np.empty(users, np.int32),
        np.empty(users, np.float64),
        np.empty((users, max_length - 1), np.int32),
        np.empty(max_length - 1, np.int32),
        np.zeros(3, np.int64),
        sought,
    )


@inner
def begin(ties: Ties, records: Records, source: int) -> None:
    """Mark the source and its stated ties."""
    records.tally[TARGETS] = 0
    clear_path(records)
    records.marks[source] |= ON_PATH | STATED
    for tie in range(ties.stated_offsets[source], ties.stated_offsets[source + 1]):
        strength = ties.stated_strengths[tie]
        kind = TRUSTED if strength > 0 else ON_PATH if strength < 0 else 0
        records.marks[ties.stated_targets[tie]] |= STATED | kind


@inner
def erase(ties: Ties, records: Records, source: int, marks: Bytes) -> None:
    """Zero `marks` for every user whom a search of all targets can have touched."""
    marks[source] = 0
    for tie in range(ties.stated_offsets[source], ties.stated_offsets[source + 1]):
        marks[ties.stated_targets[tie]] = 0
    for place in range(records.tally[TARGETS]):
        marks[records.found[place]] = 0


@inner
def clear_path(records: Records) -> None:
    for place in range(len(records.path)):
        records.path[place] = NOBODY


@inner
def is_spent(records: Records, limits: Limits) -> bool:
    tally = records.tally
    return bool(tally[STEPS] > limits.steps or tally[TARGETS] >= limits.targets or limits.stop[0])


@inner
def is_target(records: Records, mark: int, first_only: bool) -> bool:
    """Whether a path to a user with this mark is recorded."""
    return mark & (ON_PATH | STATED | WANTED | (FOUND if first_only else 0)) == records.sought


@inner
def is_too_far(records: Records, user: int, ties_left: int, horizon: int) -> bool:
    """Whether no target is within `ties_left` of `user`, given all distances up to `horizon`."""
    return bool(records.distance[user] > ties_left if records.marks[user] & NEAR else horizon >= ties_left)


@inner
def next_near(ties: Ties, records: Records, tie: int, end: int) -> int:
    """The first tie from `tie` on that leads to a wanted target or to a user NEAR one; else `end`."""
    for place in range(np.uint64(tie), np.uint64(end)):
        if records.marks[np.uint32(ties.successors[place])] & (WANTED | NEAR):
            return np.int64(place)  # type: ignore[return-value]
    return end


@inner
def keep(records: Records, target: int, value: float) -> None:
    """Keep the path in hand if it is the best to `target` so far."""
    if not records.marks[target] & FOUND:
        records.marks[target] |= FOUND
        records.found[records.tally[TARGETS]] = target
        records.tally[TARGETS] += 1
    elif value <= records.values[target]:
        return
    records.values[target] = value
    for place in range(len(records.path)):
        records.via[target, place] = records.path[place]
        if records.path[place] == NOBODY:
            break


@inner
def record_successors(ties: Ties, records: Records, user: int, value: float, weakest: float) -> None:
    """Record the path in hand, which ends at `user`, on to each of the user's successors."""
    start, end = ties.offsets[user], ties.offsets[user + 1]
    paths = 0
    # Unsigned indices spare the test for a negative one, in the loops where nearly all time goes.
    for tie in range(np.uint64(start), np.uint64(end)):
        target: Any = np.uint32(ties.successors[tie])
        if is_target(records, records.marks[target], False):
            paths += 1
            keep(records, target, value * min(weakest, ties.common_strength or ties.strengths[tie]))
    records.tally[PATHS] += paths
    records.tally[STEPS] += end - start


@inner
def record_new_successors(ties: Ties, records: Records, user: int, value: float, weakest: float) -> None:
    """The same for just the successors who have no path yet.

    They are few and come at random, so they are first collected as bits, with no branch to mispredict.
    """
    start, end = ties.offsets[user], ties.offsets[user + 1]
    for first in range(start, end, 64):
        new = np.uint64(0)
        for tie in range(np.uint64(min(first + 64, end) - first)):
            mark = records.marks[np.uint32(ties.successors[np.uint64(first) + tie])]
            new |= np.uint64(is_target(records, mark, True)) << tie
        while new:
            place = np.uint64(first) + trailing_zeros(new)
            new &= new - np.uint64(1)
            target: Any = np.uint32(ties.successors[place])
            records.tally[PATHS] += 1
            keep(records, target, value * min(weakest, ties.common_strength or ties.strengths[place]))
    records.tally[STEPS] += end - start


@inner
def count_successors(ties: Ties, records: Records, user: int) -> None:
    """Count the paths that `record_successors` would record, when none of them can be a best one."""
    start, end = ties.offsets[user], ties.offsets[user + 1]
    paths = 0
    for tie in range(np.uint64(start), np.uint64(end)):
        paths += records.marks[np.uint32(ties.successors[tie])] & (ON_PATH | STATED) == 0
    records.tally[PATHS] += paths
    records.tally[STEPS] += end - start


@inner
def measure_distances(ties: Ties, records: Records, targets: Indices, horizon: int, queue: Indices) -> int:
    """Search backwards from the targets, and return up to where distances are known."""
    end = 0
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
    ties: Ties, records: Records, user: int, distance: int, queue: Indices, end: int
) -> int:
    records.tally[STEPS] += ties.back_offsets[user + 1] - ties.back_offsets[user]
    for tie in range(ties.back_offsets[user], ties.back_offsets[user + 1]):
        predecessor = ties.predecessors[tie]
        if not records.marks[predecessor] & NEAR:
            records.marks[predecessor] |= NEAR
            records.distance[predecessor] = distance
            queue[end] = predecessor
            end += 1
    return end
