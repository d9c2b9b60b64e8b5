"""Sums for some of many users or items, at a cost that follows those reached and not how many there are."""

from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Bytes, Flags, Floats, Indices, Integers, inner, kernel


class Sums(NamedTuple):
    """Users or items in the order in which they were reached, and the sum of each."""

    keys: Indices
    values: Floats

    def where(self, kept: Flags) -> "Sums":
        return Sums(self.keys[kept], self.values[kept])

    def without(self, keys: Indices) -> "Sums":
        return self.where(_places_among(self.keys, keys) < 0)

    def at(self, keys: Indices) -> Floats:
        """The sums of these distinct keys; 0 for one that was not reached."""
        places, values = _places_among(self.keys, keys), np.zeros(len(keys))
        values[places[places >= 0]] = self.values[places >= 0]
        return values

    def largest(self, count: int) -> "Sums":
        """The `count` largest; of equals, the first."""
        if len(self.keys) <= count:
            return self
        least = np.partition(self.values, -count)[-count]
        above, equal = np.flatnonzero(self.values > least), np.flatnonzero(self.values == least)
        places = np.concatenate([above, equal])[:count]
        return Sums(self.keys[places], self.values[places])


class Places(NamedTuple):
    """Numbers keys as they come. Only `seen`, a bit for each key, has to be cleared."""

    seen: Bytes
    places: Indices
    keys: Indices
    size: Integers


@kernel
def new_places(keys: int) -> Places:
    seen = np.zeros(keys // 8 + 1, np.uint8)
    return Places(seen, np.empty(keys, np.int32), np.empty(keys, np.int32), np.zeros(1, np.int64))


@inner
def has_place(places: Places, key: int) -> bool:
    return bool(places.seen[key >> 3] >> (key & 7) & 1)


@inner
def add_place(places: Places, key: int) -> int:
    place = int(places.size[0])
    places.seen[key >> 3] |= 1 << (key & 7)
    places.places[key], places.keys[place], places.size[0] = place, key, place + 1
    return place


@kernel
def _places_among(keys: Indices, others: Indices) -> Indices:
    """Where each of `keys` stands among the distinct `others`, or -1."""
    size = 0
    for other in others:
        size = max(size, other + 1)
    places, found = new_places(size), np.empty(len(keys), np.int32)
    for other in others:
        if not has_place(places, other):
            add_place(places, other)
    for place, key in enumerate(keys):
        found[place] = places.places[key] if key < size and has_place(places, key) else -1
    return found
