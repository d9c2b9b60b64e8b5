"""The map between ids and array indices."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.snapshot.arrays import Flags, Indices

MISSING = -1

_FEW = 8
_appending = threading.Lock()


def _as_array(ids: Any) -> pa.Array:
    """Dictionary-encoded ids stay so: each distinct one is then hashed once, and not once a row."""
    array = ids if isinstance(ids, pa.Array | pa.ChunkedArray) else pa.array(ids)
    if not pa.types.is_dictionary(array.type):
        array = array.cast(pa.large_string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def as_text(ids: Any) -> pa.Array:
    """A list, pandas column or Arrow array of ids as one plain Arrow array."""
    return _as_array(ids).cast(pa.large_string())


def _in_use(ids: pa.Array) -> pa.Array:
    if not pa.types.is_dictionary(ids.type):
        return ids
    used = np.zeros(len(ids.dictionary), np.bool_)
    used[ids.indices.to_numpy()] = True
    return ids.dictionary.filter(used).cast(pa.large_string())


class IdMap:
    """Distinct ids, each with an index. An index is valid with its own map, and any that `continues` it.

    A new map numbers its ids in rising order of code point, and an id that is added gets the next number.
    Whatever must not depend on how the data arrived therefore sorts by `ranks`, and not by index.

    >>> ids = IdMap.of(["9", "10", "9"]).added(["1"])
    >>> ids.ids, ids.ranks.tolist()
    (['10', '9', '1'], [1, 2, 0])
    """

    def __init__(self, ids: list[str], order: Indices | None = None) -> None:
        """`order` lists the indices by rising id. Without it, `ids` must be sorted."""
        # Later maps append to this list, and share it. This one ends at `_size`.
        self._ids = ids
        self._order = np.arange(len(ids), dtype=np.int32) if order is None else order
        self._size = len(self._order)

    @classmethod
    def of(cls, *columns: Any) -> "IdMap":
        """The map of every id in the given lists, pandas columns or Arrow arrays."""
        ids = pa.chunked_array([_in_use(_as_array(column)) for column in columns], pa.large_string())
        return cls(ids.unique().sort().to_numpy(zero_copy_only=False).tolist())

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: int) -> str:
        if not 0 <= index < self._size:
            raise IndexError(index)
        return self._ids[index]

    def __contains__(self, id_: str) -> bool:
        return self.find(id_) != MISSING

    @cached_property
    def ids(self) -> list[str]:
        """Every id, by index. It is a copy, so a request uses `take`."""
        return self._ids[: self._size]

    @cached_property
    def array(self) -> pa.Array:
        """The ids as an Arrow array, for taking many at once."""
        return pa.array(self._ids[: self._size], pa.large_string())

    @cached_property
    def ranks(self) -> Indices:
        """Each index's place in the order of the ids."""
        ranks = np.empty(self._size, np.int32)
        ranks[self._order] = np.arange(self._size, dtype=np.int32)
        return ranks

    def rank_of(self, id_: str) -> int:
        """How many ids sort before `id_`, which need not exist."""
        return bisect_left(self._order.data, id_, key=self._ids.__getitem__)

    def rank_after(self, id_: str) -> int:
        """How many ids sort before or at `id_`."""
        return bisect_right(self._order.data, id_, key=self._ids.__getitem__)

    def at_rank(self, rank: int) -> str:
        return self._ids[int(self._order[rank])]

    def take(self, indices: Iterable[int]) -> list[str]:
        """The ids at these indices."""
        ids = self._ids
        return [ids[index] for index in (indices.tolist() if isinstance(indices, np.ndarray) else indices)]

    def find(self, id_: str) -> int:
        """The index of `id_`, or MISSING."""
        rank = self.rank_of(id_)
        if rank < self._size and self._ids[index := self._order.item(rank)] == id_:
            return index
        return MISSING

    def find_all(self, ids: Any) -> Indices:
        """The index of each id, or MISSING."""
        # Hashing the whole map only pays when many ids are asked for.
        if isinstance(ids, list) and len(ids) * 16 < len(self) + 1000:
            return np.array([self.find(id_) for id_ in ids], np.int32)
        array = _as_array(ids)
        if pa.types.is_dictionary(array.type):
            return np.asarray(self.find_all(array.dictionary)[array.indices.to_numpy()])
        return np.array(pc.index_in(array, value_set=self.array).fill_null(MISSING), np.int32)

    def starting_with(self, prefix: str, limit: int, after: str | None = None) -> list[str]:
        """Up to `limit` ids that begin with `prefix` and sort after `after`."""
        first = self.rank_of(prefix if after is None else max(prefix, after + "\0"))
        return [id_ for id_ in self.take(self._order[first : first + limit]) if id_.startswith(prefix)]

    def blanked(self) -> "IdMap":
        """The same indices and ranks with no ids, which is quick to send to another process."""
        return IdMap([""] * self._size, self._order)

    def continues(self, older: "IdMap") -> bool:
        """Whether every index of `older` means the same id here."""
        return self._ids is older._ids and self._size >= older._size

    def added(self, ids: Iterable[str]) -> "IdMap":
        """The map with these ids too."""
        new = sorted({id_ for id_ in ids if id_ not in self})
        if not new:
            return self
        size, places = self._size, np.array([self.rank_of(id_) for id_ in new], np.int32)
        with _appending:
            if len(self._ids) == size:
                self._ids.extend(new)
        # If another edit of this map came first with other ids, the list cannot be shared.
        shared = self._ids if self._ids[size : size + len(new)] == new else self._ids[:size] + new
        grown = IdMap(shared, np.insert(self._order, places, np.arange(size, size + len(new))))
        # For a few new ids, shifting the known ranks is quicker than placing them all anew.
        if len(new) <= _FEW and "ranks" in vars(self):
            grown.ranks = ranks = np.concatenate([self.ranks, places + np.arange(len(new), dtype=np.int32)])
            for place in places:
                ranks[:size] += self.ranks >= place
        return grown

    def without(self, ids: Iterable[str]) -> tuple["IdMap", Indices | None]:
        """The map less these ids, and each old index's new one (MISSING if removed; None if none moved)."""
        gone = [index for id_ in ids if (index := self.find(id_)) != MISSING]
        if not gone:
            return self, None
        stays = np.ones(self._size, np.bool_)
        stays[gone] = False
        return self.where(stays)

    def where(self, stays: Flags) -> tuple["IdMap", Indices]:
        """The same for the ids that are flagged."""
        moved = np.where(stays, np.cumsum(stays) - 1, MISSING).astype(np.int32)
        return IdMap(list(compress(self._ids, stays.tolist())), moved[self._order[stays[self._order]]]), moved
