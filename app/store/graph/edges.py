"""TRUST edges and users' weights and reputations, in and out."""

import threading
from collections.abc import Generator, Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.store.batches import Batches, overlapped
from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import Marker
from trusthop.app.store.graph.scan import pages
from trusthop.progress import Report
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.ids import IdMap
from trusthop.trust.results import TRUST
from trusthop.trust.weights import Weights

WEIGHTS = pa.schema(
    {
        "id": pa.large_string(),
        "indegree": pa.int64(),
        "delta": pa.float64(),
        "gamma": pa.float64(),
        "reputation": pa.float64(),
    }
)

# The least that an edge takes on disk, in the store and in the transaction log.
EDGE_BYTES = 250

# Live writes wait for a batch's commit, and larger batches are no quicker.
_BATCH = 5_000
_SOURCES_A_PAGE = 500


class _UserDeletedError(Exception):
    """Rolls back a batch that was prepared before a deletion."""


class EdgeWriter:
    """Writes one run's edges, and leaves out those that mention a user who has been deleted meanwhile.

    A batch takes the marker's lock last, just before its commit. Two batches can so be built at once, live
    writes wait only for a commit, and a batch knows of every deletion that was acknowledged before it.
    """

    def __init__(self, lease: Lease, run: str, users: IdMap) -> None:
        self._lease, self._run, self._users = lease, run, users
        self._batches = Batches(_BATCH)
        self._deleted: tuple[int, list[str]] = (0, [])
        self._nodes: dict[str, str] = {}
        self._noting = threading.Lock()

    def write(self, tables: Iterable[pa.Table]) -> Generator[int, None, None]:
        """Write tables of the `TRUST` schema; yields the number of edges that each batch stored."""
        return overlapped(self._write_all, regrouped(tables))

    def _write_all(self, edges: pa.Table) -> int:
        self._lease.store.require_room(0)
        return sum(
            written for _, written in self._batches.cover(len(edges), lambda part: self._write(edges[part]))
        )

    def _write(self, edges: pa.Table) -> int:
        while True:
            known, deleted = self._deleted
            kept = without_users(edges, pa.array(deleted, pa.large_string())) if deleted else edges
            try:
                return self._lease.store.transact(partial(self._create, *edge_parameters(kept), known))
            except _UserDeletedError:
                continue

    def _create(
        self, ids: list[str], columns: dict[str, object], known: int, transaction: Transaction
    ) -> int:
        if unknown := [id_ for id_ in ids if id_ not in self._nodes]:
            (found,) = transaction.run("read/nodes", ids=unknown)
            self._nodes.update(zip(found["ids"], found["nodes"], strict=True))
        nodes = [*map(self._nodes.get, ids)]
        (result,) = transaction.run("write/trust", run=self._run, ids=ids, nodes=nodes, **columns)
        marker = self._lease.fence(transaction)
        if len(marker.lease_deleted) > known:
            self._note_deleted(marker)
            raise _UserDeletedError
        return int(result["written"])

    def _note_deleted(self, marker: Marker) -> None:
        with self._noting:
            if len(marker.lease_deleted) > self._deleted[0]:
                ids = changelog.ids_with(marker.lease_deleted, self._users.ids, marker.epoch)
                self._deleted = (len(marker.lease_deleted), ids)


def users_of(edges: pa.Table) -> pa.Array:
    """The distinct users at the ends and on the paths of these edges."""
    columns = (edges["source"], edges["target"], pc.list_flatten(edges["via"]))
    return pa.chunked_array(
        [chunk for column in columns for chunk in column.chunks], pa.large_string()
    ).unique()


def without_users(edges: pa.Table, ids: pa.Array) -> pa.Table:
    """The edges that have none of these users at an end or on the path."""
    dropped = np.array(pc.or_(pc.is_in(edges["source"], ids), pc.is_in(edges["target"], ids)), np.bool_)
    via = edges["via"].combine_chunks()
    dropped[np.array(pc.list_parent_indices(via).filter(pc.is_in(via.flatten(), ids)))] = True
    return edges.filter(~dropped)


def read_edges(store: Store, run: str, users: IdMap, report: Report) -> Iterator[pa.Table]:
    """A run's edges in the `TRUST` schema, by source and then best first."""

    def page(part: slice) -> pa.Table:
        (columns,) = store.run("read/trust", ids=users.ids[part], run=run)
        order = [("source", "ascending"), ("value", "descending"), ("target", "ascending")]
        return pa.table(columns, TRUST).sort_by(order)

    for done, edges in Batches(_SOURCES_A_PAGE).cover(len(users), page):
        report("Reading trust edges", done / len(users))
        yield edges


def weight_table(users: IdMap, weights: Weights, reputations: Floats | None = None) -> pa.Table:
    """Without `reputations`, storing the table leaves those that users have."""
    return pa.table(
        [users.array, *weights, pa.nulls(len(users)) if reputations is None else reputations], schema=WEIGHTS
    )


def write_weights(lease: Lease, weights: pa.Table, report: Report) -> None:
    """Store a table of the `WEIGHTS` schema."""

    def write(part: slice) -> None:
        columns = weights[part].to_pydict()
        ids = columns.pop("id")
        lease.transact(lambda transaction, _: transaction.run("write/weights", ids=ids, **columns))

    for done, _ in Batches().cover(len(weights), write):
        report("Writing weights", done / len(weights))
    # The table may be older than a ban, or than a banned id's first tie.
    lease.transact(lambda transaction, _: transaction.run("write/banned_reputations"))


def read_weights(store: Store) -> pa.Table:
    """The stored weights in the `WEIGHTS` schema."""
    return pa.concat_tables(
        pa.table({**page, "id": page["ids"], "reputation": [each for (each,) in page["reputation"]]}, WEIGHTS)
        for page in pages(store, "read/weights")
    )


def regrouped(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """The same edges, in tables of one batch each."""
    waiting = TRUST.empty_table()
    for table in tables:
        waiting = pa.concat_tables([waiting, table]) if len(waiting) else table
        while len(waiting) >= _BATCH:
            yield waiting[:_BATCH]
            waiting = waiting[_BATCH:]
    if len(waiting):
        yield waiting


def edge_parameters(edges: pa.Table) -> tuple[list[str], dict[str, object]]:
    """The distinct ends of the edges, and their columns with each end as a place in that list."""
    ends = pa.chunked_array([*edges["source"].chunks, *edges["target"].chunks], pa.large_string())
    encoded = ends.combine_chunks().dictionary_encode()
    places = encoded.indices.to_numpy().tolist()
    via = edges["via"].combine_chunks()
    steps = via.flatten().to_numpy(zero_copy_only=False).tolist()
    bounds = np.cumsum(pc.list_value_length(via)).tolist()
    return encoded.dictionary.to_pylist(), {
        "sources": places[: len(edges)],
        "targets": places[len(edges) :],
        "values": edges["value"].to_numpy().tolist(),
        "via": [steps[start:end] for start, end in zip([0, *bounds], bounds, strict=False)],
    }
