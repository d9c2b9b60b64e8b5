"""The map between ids and array indices."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import islice, takewhile
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.snapshot.arrays import Indices

MISSING = -1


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
    """Distinct ids in rising order of code point; an id's index is its place in that order.

    The order makes a snapshot depend on its data alone, not on how the data arrived, and lets kernels
    order by id by comparing indices. An index is only valid with the map that gave it.

    >>> IdMap.of(["9", "10", "9"]).ids
    ['10', '9']
    """

    def __init__(self, ids: list[str]) -> None:
        self.ids = ids

    @classmethod
    def of(cls, *columns: Any) -> "IdMap":
        """The map of every id in the given lists, pandas columns or Arrow arrays."""
        ids = pa.chunked_array([_in_use(_as_array(column)) for column in columns], pa.large_string())
        return cls(ids.unique().sort().to_numpy(zero_copy_only=False).tolist())

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, index: int) -> str:
        return self.ids[index]

    def __contains__(self, id_: str) -> bool:
        return self.find(id_) != MISSING

    @cached_property
    def array(self) -> pa.Array:
        """The ids as an Arrow array, for taking many at once."""
        return pa.array(self.ids, pa.large_string())

    @cached_property
    def ranks(self) -> Indices:
        """Each index's place in the order of the ids."""
        return np.arange(len(self), dtype=np.int32)

    def rank_after(self, id_: str) -> int:
        """How many ids sort before or at `id_`, which need not exist."""
        return bisect_right(self.ids, id_)

    def take(self, indices: Iterable[int]) -> list[str]:
        """The ids at these indices."""
        ids = self.ids
        return [ids[index] for index in (indices.tolist() if isinstance(indices, np.ndarray) else indices)]

    def find(self, id_: str) -> int:
        """The index of `id_`, or MISSING."""
        index = bisect_left(self.ids, id_)
        return index if index < len(self.ids) and self.ids[index] == id_ else MISSING

    def rank_of(self, id_: str) -> int:
        """The place of an id among all of them in sorted order."""
        return self.find(id_)

    def at_rank(self, rank: int) -> str:
        return self.ids[rank]

    def find_all(self, ids: Any) -> Indices:
        """The index of each id, or MISSING."""
        # Hashing the whole map only pays when many ids are asked for.
        if isinstance(ids, list) and len(ids) * 8 < len(self):
            return np.array([self.find(id_) for id_ in ids], np.int32)
        array = _as_array(ids)
        if pa.types.is_dictionary(array.type):
            return np.asarray(self.find_all(array.dictionary)[array.indices.to_numpy()])
        return np.array(pc.index_in(array, value_set=self.array).fill_null(MISSING), np.int32)

    def starting_with(self, prefix: str, limit: int, after: str | None = None) -> list[str]:
        """Up to `limit` ids that begin with `prefix` and sort after `after`."""
        first = bisect_left(self.ids, prefix if after is None else max(prefix, after + "\0"))
        following = (self.ids[index] for index in range(first, len(self)))
        return list(islice(takewhile(lambda id_: id_.startswith(prefix), following), limit))

    def edited(self, added: Iterable[str], removed: Iterable[str]) -> tuple["IdMap", Indices | None]:
        """The map after an edit, and each old index's new one (MISSING if removed; None if none moved)."""
        gone = {index for id_ in removed if (index := self.find(id_)) != MISSING}
        new = sorted({id_ for id_ in added if id_ not in self})
        if not gone and not new:
            return self, None
        kept = [id_ for index, id_ in enumerate(self.ids) if index not in gone] if gone else self.ids
        places = [bisect_left(kept, id_) for id_ in new]
        ids: list[str] = []
        start = 0
        for place, id_ in zip(places, new, strict=True):
            ids += kept[start:place]
            ids.append(id_)
            start = place
        ids += kept[start:]
        old = np.arange(len(kept))
        moved = np.full(len(self), MISSING, np.int32)
        moved[np.delete(np.arange(len(self)), list(gone))] = old + np.searchsorted(places, old, "right")
        return IdMap(ids), moved
