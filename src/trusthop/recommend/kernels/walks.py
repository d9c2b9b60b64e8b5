"""Walks over ties and ratings, at a cost that follows those reached and not the size of the network."""

from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers, Places, inner, kernel

DAMPING = 0.85

_MOST_VOUCHERS = 9
# What a user is to the source of a flow. Inside are the source and its circle.
_INSIDE, _DISTRUSTED = 1, 2
_MOST_READ = 60_000


class Reached(NamedTuple):
    """A sparse set, which numbers its keys as they come. Only `seen`, a bit for each key, starts cleared."""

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
def sums_at(keys: Indices, sums: Floats, wanted: Indices) -> Floats:
    """The sum of each of the distinct `wanted` keys; 0 for one that is not among `keys`."""
    size = 0
    for key in wanted:
        size = max(size, key + 1)
    places, found = _empty_set(size), np.zeros(len(wanted))
    for key in wanted:
        _add(places, key)
    for place, key in enumerate(keys):
        if key < size and _has(places, key):
            found[places.places[key]] = sums[place]
    return found


@kernel
def spread(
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
def flow(
    starts: Places, ends: Places, targets: Indices, strengths: Floats, source: int, steps: int
) -> tuple[Indices, Floats]:
    """The users whom flow from `source` reaches, and what each keeps. `recommend/flow.py` defines it."""
    size = len(starts)
    reached, roles, vouchers = _empty_set(size), np.zeros(size, np.uint8), np.zeros(size, np.uint8)
    roles[source] = _INSIDE
    first, last = span(starts, ends, source)
    for tie in range(first, last):
        roles[targets[tie]] = _INSIDE if strengths[tie] > 0 else _DISTRUSTED if strengths[tie] < 0 else 0
        start, end = span(starts, ends, targets[tie])
        for onward in range(start, end if strengths[tie] > 0 else start):
            if strengths[onward] > 0 and vouchers[targets[onward]] < _MOST_VOUCHERS:
                vouchers[targets[onward]] += 1

    # By the place of a user among those reached.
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
                favour = 1.0 + vouchers[targets[tie]]
                strength = 0.0 if step and roles[targets[tie]] == _INSIDE else max(strengths[tie], 0.0)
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
