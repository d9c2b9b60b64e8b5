"""Walks over ties and ratings, at a cost that follows those reached and not the size of the network."""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import inner, kernel
from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers, Places, Singles

DAMPING = 0.85

# In `pagerank`, a target's ties from the source's circle count up to this many.
_MOST_CIRCLE_TIES = 9
# In `pagerank`, the role of the source and of those whom it trusts, and that of those whom it distrusts.
_SOURCE_OR_CIRCLE, _DISTRUSTED = 1, 2
# `sum_rows` reads about this many entries at most.
_MOST_READ = 60_000
# `closest_likes` reads this many of an item's raters, and this many ratings of each.
_MOST_LIKERS, _MOST_LIKES = 40, 2000

Spans = tuple[Places, Places, Indices, Floats]


class Reached(NamedTuple):
    """A sparse set, which gives each key the next place as it is added.

    Only `seen`, which has a bit for each possible key, starts cleared, so a new set costs little.
    """

    seen: Bytes
    places: Indices
    keys: Indices
    size: Integers


@kernel
def _empty_set(keys: int) -> Reached:
    seen = np.zeros(keys // 8 + 1, np.uint8)
    return Reached(seen, np.empty(keys, np.int32), np.empty(keys, np.int32), np.zeros(1, np.int64))


@inner
def _has(reached: Reached, key: int) -> bool:
    return bool(reached.seen[key >> 3] >> (key & 7) & 1)


@inner
def _add(reached: Reached, key: int) -> int:
    place = int(reached.size[0])
    reached.seen[key >> 3] |= 1 << (key & 7)
    reached.places[key], reached.keys[place], reached.size[0] = place, key, place + 1
    return place


@inner
def span(starts: Places, ends: Places, row: int) -> tuple[int, int]:
    """A row's bounds as signed numbers: numba makes a float of a sum of signed and unsigned ones."""
    return np.int64(starts[row]).item(), np.int64(ends[row]).item()


@inner
def stride(length: int, most: int) -> int:
    """The step at which at most `most` of `length` entries are read."""
    return max(1, (length + most - 1) // most)


@kernel
def values_at(keys: Indices, values: Floats, wanted: Indices) -> Floats:
    """The value of each of the distinct `wanted` keys; 0 for one that is not among `keys`."""
    size = 0
    for key in wanted:
        size = max(size, key + 1)
    places, found = _empty_set(size), np.zeros(len(wanted))
    for key in wanted:
        _add(places, key)
    for place, key in enumerate(keys):
        if key < size and _has(places, key):
            found[places.places[key]] = values[place]
    return found


@kernel
def add_values(sums: Singles, keys: Indices | None, factor: float, values: Singles) -> None:
    """Add `factor * values` at the `keys`, or else in order, the last value going to all further places."""
    single = np.float32(factor)
    if keys is None:
        # Both ranges come before the first write: once that is made, the call cannot start over.
        given, further = range(min(len(sums), len(values))), range(len(values), len(sums))
        for place in given:
            sums[place] += single * values[place]
        for place in further:
            sums[place] += single * values[-1]
    else:
        for place in range(len(keys)):
            sums[keys[place]] += single * values[place]


@kernel
def sum_rows(
    starts: Places,
    ends: Places,
    columns: Indices,
    values: Floats,
    width: int,
    rows: Indices,
    weights: Floats,
    least: float,
    barred: Indices,
) -> tuple[Indices, Floats]:
    """Add each row's weight to its columns whose value is at least `least`: those reached, and their sums.

    Long rows are sampled at even strides. The distinct `barred` columns are left out.
    """
    most = max(_MOST_READ // max(len(rows), 1), 200)
    reached, sums = _empty_set(width), np.empty(min(width, most * len(rows) + len(barred)))
    for column in barred:
        sums[_add(reached, column)] = 0.0
    for place in range(len(rows)):
        first, last = span(starts, ends, rows[place])
        step = stride(last - first, most)
        weight = weights[place] * step
        for entry in range(first, last if weight > 0 else first, step):
            if values[entry] >= least:
                if _has(reached, columns[entry]):
                    sums[reached.places[columns[entry]]] += weight
                else:
                    sums[_add(reached, columns[entry])] = weight
    return reached.keys[len(barred) : reached.size[0]], sums[len(barred) : reached.size[0]]


@kernel
def closest_likes(by_user: Spans, by_item: Spans, likes: Indices, items: Indices, least: float) -> Indices:
    """For each item, the one of `likes` that its likers like most, beside that one's fame; or -1.

    Only some _MOST_LIKERS raters of an item are asked. An item of -1 has none.
    """
    (starts, ends, columns, values), (item_starts, item_ends, raters, ratings) = by_user, by_item
    own, found = _empty_set(len(item_starts)), np.full(len(items), -1, np.int32)
    for like in likes:
        _add(own, like)
    for place, item in enumerate(items):
        if item < 0:
            continue
        shared, best = np.zeros(len(likes)), 0.0
        first, last = span(item_starts, item_ends, item)
        for rating in range(first, last, stride(last - first, _MOST_LIKERS)):
            start, end = span(starts, ends, raters[rating])
            for entry in range(start, min(end, start + _MOST_LIKES) if ratings[rating] >= least else start):
                if _has(own, columns[entry]) and values[entry] >= least:
                    shared[own.places[columns[entry]]] += 1
        for at, like in enumerate(likes):
            start, end = span(item_starts, item_ends, like)
            if shared[at] / np.sqrt(end - start) > best:
                best, found[place] = shared[at] / np.sqrt(end - start), like
    return found


@kernel
def pagerank(
    starts: Places, ends: Places, targets: Indices, strengths: Floats, source: int, steps: int
) -> tuple[Indices, Floats]:
    """The users who get any PageRank from `source`, and that of each. `recommend/pagerank.py` defines it."""
    size = len(starts)
    reached, roles, circle_ties = _empty_set(size), np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    roles[source] = _SOURCE_OR_CIRCLE
    first, last = span(starts, ends, source)
    for tie in range(first, last):
        roles[targets[tie]] = (
            _SOURCE_OR_CIRCLE if strengths[tie] > 0 else _DISTRUSTED if strengths[tie] < 0 else 0
        )
        start, end = span(starts, ends, targets[tie])
        for onward in range(start, end if strengths[tie] > 0 else start):
            if strengths[onward] > 0 and circle_ties[targets[onward]] < _MOST_CIRCLE_TIES:
                circle_ties[targets[onward]] += 1

    # `kept` and `arriving` go by a user's place in `reached`. The first `holding` of `holders` pass on what
    # they `held` in this step, and `receivers` lists the places of those who will in the next.
    kept, arriving = np.empty(size), np.empty(size)
    holders, held, receivers = np.empty(size, np.int32), np.empty(size), np.empty(size, np.int32)
    weights = np.empty(size)
    _add(reached, source)
    holders[0], held[0], kept[0], arriving[0] = source, 1.0, 1 - DAMPING, 0.0
    holding = 1
    for step in range(steps):
        receiving = 0
        for holder in range(holding):
            first, last = span(starts, ends, holders[holder])
            total = strongest = 0.0
            for tie in range(first, last):
                favour = 1.0 + circle_ties[targets[tie]]
                strength = (
                    0.0 if step and roles[targets[tie]] == _SOURCE_OR_CIRCLE else max(strengths[tie], 0.0)
                )
                weights[tie - first] = strength * (favour if step else np.sqrt(favour))
                strongest = max(strongest, strength)
                total += weights[tie - first]
            share = DAMPING * held[holder] * (strongest / total) if total else 0.0
            for tie in range(first, last):
                target, carried = targets[tie], share * weights[tie - first]
                if not carried > 0 or roles[target] == _DISTRUSTED:
                    continue
                if _has(reached, target):
                    place = reached.places[target]
                else:
                    place = _add(reached, target)
                    kept[place] = arriving[place] = 0.0
                if not arriving[place]:
                    receivers[receiving] = place
                    receiving += 1
                arriving[place] += carried
        holding = receiving
        for holder in range(holding):
            place = receivers[holder]
            holders[holder], held[holder], arriving[place] = reached.keys[place], arriving[place], 0.0
            kept[place] += (1 - DAMPING) * held[holder]
    return reached.keys[: reached.size[0]], kept[: reached.size[0]]
