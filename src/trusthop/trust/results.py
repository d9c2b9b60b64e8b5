"""What inference gives back. Users are indices of the snapshot; `via` rows are padded with -1."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from trusthop.answers import TrustKind
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.ids import IdMap
from trusthop.trust.kernels.records import NOBODY

TRUST = pa.schema(
    {
        "source": pa.large_string(),
        "target": pa.large_string(),
        "value": pa.float64(),
        "hops": pa.int64(),
        "via": pa.list_(pa.large_string()),
    }
)


class Found(NamedTuple):
    """One pair. With no path, the value is None and the path is empty."""

    kind: TrustKind
    value: float | None
    path: list[int]


class Trusted(NamedTuple):
    """Users whom one source trusts, by a stated tie or an inferred one, best first."""

    source: int
    targets: Indices
    values: Floats
    via: Indices

    def path(self, place: int) -> list[int]:
        """The users from the source to the target at `place`."""
        intermediates = [user for user in self.via[place].tolist() if user != NOBODY]
        return [self.source, *intermediates, int(self.targets[place])]

    def kind(self, place: int) -> TrustKind:
        return "stated" if self.via[place, 0] == NOBODY else "inferred"


class Edges(NamedTuple):
    """Inferred trust, grouped by source, each source's best first."""

    sources: Indices
    targets: Indices
    values: Floats
    via: Indices

    @property
    def hops(self) -> Integers:
        """The ties on each edge's path."""
        hops: Integers = (self.via != NOBODY).sum(axis=1) + 1
        return hops


class Block(NamedTuple):
    """The inference from some sources.

    `pairs` and `value_sum` cover every inferred pair, and `edges` those that were selected. `paths` is None
    for a method that enumerates none. `steps` is the ties looked at.
    """

    sources: Indices
    pairs: int
    value_sum: float
    paths: int | None
    steps: int
    edges: Edges


def edge_table(users: IdMap, edges: Edges) -> pa.Table:
    """Inferred edges with their ids, in the `TRUST` schema."""
    hops = edges.hops
    offsets = np.concatenate([[0], np.cumsum(hops - 1)]).astype(np.int32)
    via = pa.ListArray.from_arrays(offsets, users.array.take(edges.via[edges.via >= 0]))
    ends = [users.array.take(edges.sources), users.array.take(edges.targets)]
    return pa.table([*ends, edges.values, hops, via], schema=TRUST)
