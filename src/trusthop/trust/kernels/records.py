"""What a search from one source has recorded so far: only the best path to each target.

On a large network the arrays here outgrow the processor's caches, and a search costs what its visits to
them cost. So a search of all targets reads one value for each tie, and stores a path only if it may be kept.
"""

from typing import Any, NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner
from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers
from trusthop.trust.kernels.heap import Heap, new_heap, offer
from trusthop.trust.kernels.layout import ON_PATH, STATED, TRUSTED, WANTED, SearchTies
from trusthop.trust.kernels.prefetching import prefetch_first, prefetch_later

# Places in `Records.tally`: the targets found, paths recorded, ties looked at, and entries of `first_best`.
TARGETS, PATHS, STEPS, RANKED = 0, 1, 2, 3
NOBODY = -1
# In `Records.values`: a target with no path yet, and a user to whom no path may be recorded, such as the
# source.
UNREACHED, CLOSED = -1.0, np.inf

# Clearing this many bytes in a row costs about as much as clearing one at random.
_BYTES_PER_VISIT = 100


class Records(NamedTuple):
    """`found` lists the targets reached, and `values` has the best value of each.

    `path` is the intermediates of the current path; like a row of `via`, it may end early at NOBODY.

    No target with a value below `floor[0]` will be among the `top_k`, so `via` has the best path only of the
    others. `first_best` holds the `top_k` best of the values with which targets were first reached. Values
    only rise, so once it is full, the least of them is such a floor.

    In a search for given targets, `wanted` has each once and `sought` is WANTED; else it is 0. `values` is
    then set for those alone, and `distance` is the ties to the nearest of them from each user marked NEAR.
    """

    marks: Bytes
    distance: Bytes
    found: Indices
    values: Floats
    via: Indices
    path: Indices
    first_best: Heap
    floor: Floats
    tally: Integers
    top_k: int
    wanted: Indices
    sought: int


class Limits(NamedTuple):
    """A search ends past `steps` ties looked at, at `targets` found, or once `stop[0]` is set."""

    steps: int
    targets: int
    stop: Bytes


@allocating
def new_records(users: int, max_length: int, wanted: Indices, top_k: int) -> Records:
    """Records for the `wanted` targets, or for all if there are none. The best `top_k` will be kept."""
    marks, values = np.zeros(users, np.uint8), np.empty(users, np.float64)
    for user in range(0 if len(wanted) else users):
        values[user] = UNREACHED
    distinct, count = np.empty(len(wanted), np.int32), 0
    for target in wanted:
        distinct[count] = target
        count += marks[target] != WANTED
        marks[target], values[target] = WANTED, UNREACHED
    return Records(
        marks,
        np.empty(users, np.uint8),
        np.empty(users, np.int32),
        values,
        np.empty((users, max_length - 1), np.int32),
        np.empty(max_length - 1, np.int32),
        new_heap(top_k if top_k < (count or users) else 0),
        np.zeros(1, np.float64),
        np.zeros(4, np.int64),
        top_k,
        distinct[:count],
        WANTED if count else 0,
    )


@inner
def begin(ties: SearchTies, records: Records, source: int) -> None:
    """Mark the source and those to whom it has a tie, and close them: no trust in them is inferred."""
    records.tally[TARGETS] = records.tally[RANKED] = 0
    records.floor[0] = 0.0 if records.top_k else CLOSED
    clear_path(records)
    records.marks[source] |= ON_PATH | STATED
    records.values[source] = CLOSED
    for tie in range(ties.stated_starts[source], ties.stated_ends[source]):
        strength = ties.stated_strengths[tie]
        kind = TRUSTED if strength > 0 else ON_PATH if strength < 0 else 0
        records.marks[ties.stated_targets[tie]] |= STATED | kind
        records.values[ties.stated_targets[tie]] = CLOSED


@inner
def reopen_stated(ties: SearchTies, records: Records, source: int) -> None:
    """Undo `begin`'s closing of the source and of those to whom it has a tie."""
    records.values[source] = UNREACHED
    for tie in range(ties.stated_starts[source], ties.stated_ends[source]):
        records.values[ties.stated_targets[tie]] = UNREACHED


@inner
def erase(ties: SearchTies, records: Records, source: int, marks: Bytes) -> None:
    """Zero `marks` for every user whom a search of all targets can have touched."""
    if records.tally[TARGETS] * _BYTES_PER_VISIT > len(marks):
        for user in range(len(marks)):
            marks[user] = 0
        return
    marks[source] = 0
    for tie in range(ties.stated_starts[source], ties.stated_ends[source]):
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
def record(records: Records, target: int, value: float, first_only: bool) -> None:
    """Record the current path to `target`, if it is sought. With `first_only`, only if it has no path yet."""
    is_target = records.marks[target] & (ON_PATH | STATED | WANTED) == records.sought
    if is_target and not (first_only and records.values[target] != UNREACHED):
        records.tally[PATHS] += 1
        keep(records, target, value)


@inner
def keep(records: Records, target: int, value: float) -> None:
    """Keep the current path if it is the best to `target` so far."""
    best = records.values[target]
    if value >= records.floor[0] and value > best:
        _store_path(records, target, value, best == UNREACHED)
    records.values[target] = max(best, value)
    records.found[records.tally[TARGETS]] = target
    records.tally[TARGETS] += best == UNREACHED


@inner
def _store_path(records: Records, target: int, value: float, is_first: bool) -> None:
    for place in range(len(records.path)):
        records.via[target, place] = records.path[place]
        if records.path[place] == NOBODY:
            break
    heap = records.first_best
    if is_first and len(heap.users):
        records.tally[RANKED] = offer(heap, records.tally[RANKED], target, value, 0)
        if records.tally[RANKED] == len(heap.users):
            records.floor[0] = heap.values[0]


@inner
def record_successors(
    ties: SearchTies, records: Records, user: int, value: float, weakest: float, first_only: bool
) -> None:
    """Record the current path, which ends at `user`, on to each of the user's successors."""
    start, end = ties.starts[user], ties.ends[user]
    records.tally[STEPS] += end - start
    if not records.sought and value * weakest < records.floor[0]:
        if first_only:
            _add_values(ties, records, start, end, value, weakest)
        else:
            _raise_values(ties, records, start, end, value, weakest)
        return
    # Numba tests each signed index for being negative, so the hot loops use unsigned ones.
    for tie in range(np.uint64(start), np.uint64(end)):
        target: Any = np.uint32(ties.successors[tie])
        if records.marks[target] & WANTED == records.sought:
            strength = ties.common_strength or ties.strengths[tie]
            record(records, target, value * min(weakest, strength), first_only)


@inner
def _raise_values(
    ties: SearchTies, records: Records, start: int, end: int, value: float, weakest: float
) -> None:
    """`record_successors` for a path below the floor, of which only the values are needed.

    Most of a run is spent here, so the loop has no branch on data.
    """
    values, count, paths = records.values, np.uint64(records.tally[TARGETS]), 0
    prefetch_first(values, ties.successors, start, end)
    for tie in range(np.uint64(start), np.uint64(end)):
        prefetch_later(values, ties.successors, tie, end)
        target = np.uint32(ties.successors[tie])
        best = values[target]
        values[target] = max(best, value * min(weakest, ties.common_strength or ties.strengths[tie]))
        records.found[count] = target
        count += np.uint64(best < 0)
        paths += best < CLOSED
    records.tally[TARGETS] = count
    records.tally[PATHS] += paths


@inner
def _add_values(
    ties: SearchTies, records: Records, start: int, end: int, value: float, weakest: float
) -> None:
    """`_raise_values` for only the successors with no path yet. They are few, so they are listed first."""
    values, found, known = records.values, records.found, np.uint64(records.tally[TARGETS])
    count = known
    prefetch_first(values, ties.successors, start, end)
    for tie in range(np.uint64(start), np.uint64(end)):
        prefetch_later(values, ties.successors, tie, end)
        found[count] = tie - np.uint64(start)
        count += np.uint64(values[np.uint32(ties.successors[tie])] < 0)
    for place in range(known, count):
        new = np.uint64(start + found[place])
        found[place] = target = np.uint32(ties.successors[new])
        values[target] = value * min(weakest, ties.common_strength or ties.strengths[new])
    records.tally[PATHS] += np.int64(count - known)
    records.tally[TARGETS] = count


@inner
def count_successors(ties: SearchTies, records: Records, user: int) -> None:
    """Count the paths that `record_successors` would record, when none of them can be a best one."""
    start, end = ties.starts[user], ties.ends[user]
    paths = 0
    for tie in range(np.uint64(start), np.uint64(end)):
        paths += records.marks[np.uint32(ties.successors[tie])] & (ON_PATH | STATED) == 0
    records.tally[PATHS] += paths
    records.tally[STEPS] += end - start
