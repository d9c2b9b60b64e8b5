"""Rows of varying length that can be edited without copying them all.

The entries lie in arrays that only grow. An edit appends new versions of the rows that it touches, and makes
new starts and ends, so earlier versions stay whole and readers need no lock. When the arrays are full,
the rows are packed into new ones with a quarter to spare. That costs a pass over them, once in many edits.

>>> rows = Rows.packed(np.array([0, 2, 3]), np.array([10, 11, 20]))
>>> edited = rows.replaced(np.array([0]), np.array([1]), [np.array([12])], height=3)
>>> [each.arrays[0][each.places(np.arange(2))].tolist() for each in (rows, edited)]
[[10, 11, 20], [12, 20]]
"""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trusthop.snapshot.arrays import Flags, Integers, Places

Array = NDArray[Any]

_LEAST_SPARE = 4096


class _Room:
    """How much of the arrays is taken. Every version shares it, so two edits of one version never collide."""

    def __init__(self, used: int, capacity: int) -> None:
        self._used, self._capacity = used, capacity
        self._lock = threading.Lock()

    def take(self, size: int) -> int | None:
        """Where `size` more entries go; None if they do not fit."""
        with self._lock:
            if self._used + size > self._capacity:
                return None
            self._used += size
            return self._used - size


class Rows(NamedTuple):
    """Row r is `array[starts[r]:ends[r]]` of each of `arrays`. With no `room`, they are packed in order."""

    starts: Places
    ends: Places
    arrays: Sequence[Array]
    room: _Room | None = None

    @classmethod
    def packed(cls, offsets: Integers, *arrays: Array) -> "Rows":
        bounds = offsets.astype(np.uint32)
        return cls(bounds[:-1], bounds[1:], arrays)

    def counts(self, rows: Array | slice = slice(None)) -> Integers:
        return np.subtract(self.ends[rows], self.starts[rows], dtype=np.int64)

    def places(self, rows: Array | slice = slice(None)) -> Integers:
        """Where the entries of these rows lie, row after row."""
        return places_between(self.starts[rows], self.ends[rows])

    def in_order(self) -> Sequence[Array]:
        """The arrays with just the current entries, row after row."""
        if self.room is None:
            return self.arrays
        places = self.places()
        return [array[places] for array in self.arrays]

    def replaced(self, rows: Array, counts: Integers, arrays: Sequence[Array], height: int) -> "Rows":
        """`height` rows, of which the distinct `rows` now have `counts` entries each, taken from `arrays`."""
        size = len(arrays[0])
        first = None if self.room is None else self.room.take(size)
        if first is None:
            return self._repacked(size).replaced(rows, counts, arrays, height)
        for whole, part in zip(self.arrays, arrays, strict=True):
            whole[first : first + size] = part
        starts, ends = padded(self.starts, height), padded(self.ends, height)
        ends[rows] = first + counts.cumsum()
        starts[rows] = ends[rows] - counts
        return Rows(starts, ends, self.arrays, self.room)

    def _repacked(self, needed: int) -> "Rows":
        offsets = offsets_of(self.counts())
        size = int(offsets[-1])
        capacity = size + needed + max(size // 4, _LEAST_SPARE)
        places = slice(size) if self.room is None else self.places()
        arrays = [np.empty(capacity, array.dtype) for array in self.arrays]
        for new, old in zip(arrays, self.arrays, strict=True):
            new[:size] = old[places]
        return Rows.packed(offsets, *arrays)._replace(room=_Room(size, capacity))


def padded(array: Array, length: int) -> Array:
    """A copy, with zeros added up to `length`."""
    return np.concatenate([array, np.zeros(length - len(array), array.dtype)])


def places_between(starts: Array, ends: Array) -> Integers:
    """The ranges from each start up to its end, one after another."""
    counts = np.subtract(ends, starts, dtype=np.int64)
    places: Integers = (ends - counts.cumsum()).repeat(counts)
    places += np.arange(len(places))
    return places


def among(values: Array, members: Array) -> Flags:
    """`np.isin`, which takes several times as long, both for one value and for very many."""
    members = np.sort(members)
    return np.asarray(members.searchsorted(values) != members.searchsorted(values, "right"))


def offsets_of(counts: Array) -> Integers:
    """Where each row begins if the rows are packed in order, and then where the last one ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets
