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
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trusthop.snapshot.arrays import Integers, Places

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


class Copied(NamedTuple):
    """An array that is copied for each edit, so that its readers never see it change.

    The copy is made in the memory of the version before this one, if nobody reads that any more. Only the
    places in which the two differ are then written, so an edit does not cost the array's length.
    """

    array: Array
    # This version's memory, and an array over all of it, which lives as long as any view of `array` does.
    memory: tuple[bytearray, "weakref.ref[Array]"] | None = None
    # The same of the version before, with the places that were changed since. The first edit takes it.
    earlier: list[tuple[bytearray, "weakref.ref[Array]", Array]] | None = None

    def for_edit(self, length: int, places: Array) -> "Copied":
        """A copy with zeros added up to `length`, in which the caller may now change `places`."""
        old, size = self.array, self.array.itemsize
        changed: Array | slice
        try:
            memory, in_use, changed = (self.earlier or []).pop()
        except IndexError:
            memory = None
        if memory is None or in_use() is not None or len(memory) < length * size:
            memory, changed = bytearray((length + _LEAST_SPARE) * size), np.s_[: len(old)]
        whole = np.frombuffer(memory, old.dtype)
        whole[changed] = old[changed]
        earlier = [] if self.memory is None else [(*self.memory, places)]
        return Copied(whole[:length], (memory, weakref.ref(whole)), earlier)


class Rows(NamedTuple):
    """Row r is `array[starts[r]:ends[r]]` of each of `arrays`. With no `room`, they are packed in order."""

    starts: Places
    ends: Places
    arrays: Sequence[Array]
    room: _Room | None = None
    copies: tuple[Copied, Copied] | None = None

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
        bounds = self.copies or (Copied(self.starts), Copied(self.ends))
        starts, ends = (each.for_edit(height, rows) for each in bounds)
        ends.array[rows] = first + counts.cumsum()
        starts.array[rows] = ends.array[rows] - counts
        return Rows(starts.array, ends.array, self.arrays, self.room, (starts, ends))

    def _repacked(self, needed: int) -> "Rows":
        offsets = offsets_of(self.counts())
        size = int(offsets[-1])
        capacity = size + needed + max(size // 4, _LEAST_SPARE)
        places = slice(size) if self.room is None else self.places()
        arrays = [np.empty(capacity, array.dtype) for array in self.arrays]
        for new, old in zip(arrays, self.arrays, strict=True):
            new[:size] = old[places]
        return Rows.packed(offsets, *arrays)._replace(room=_Room(size, capacity))


def places_between(starts: Array, ends: Array) -> Integers:
    """The ranges from each start up to its end, one after another."""
    counts = np.subtract(ends, starts, dtype=np.int64)
    places: Integers = (ends - counts.cumsum()).repeat(counts)
    places += np.arange(len(places))
    return places


def offsets_of(counts: Array) -> Integers:
    """Where each row begins if the rows are packed in order, and then where the last one ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets
