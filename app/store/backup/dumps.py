"""Everything out to one file, and back in."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.config import Config
from trusthop.app.store.backup.archive import SCHEMAS, Dump, Manifest, open_dump, write_dump
from trusthop.app.store.batches import Batches
from trusthop.app.store.connect import connect
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.edges import (
    EDGE_BYTES,
    EdgeWriter,
    read_edges,
    read_weights,
    users_of,
    without_users,
    write_weights,
)
from trusthop.app.store.graph.lease import Lease, announce
from trusthop.app.store.graph.marker import (
    Marker,
    Unfinished,
    format_of,
    new_marker,
    unfinished_of,
    unfinished_property,
    update,
)
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.app.store.graph.removal import purge, sweep_edges
from trusthop.app.store.graph.runs import create_run, now, read_runs
from trusthop.app.store.graph.scan import pages
from trusthop.app.store.loading.batched import write_difference
from trusthop.app.store.loading.bulk import import_in_bulk
from trusthop.app.store.loading.difference import difference
from trusthop.app.store.loading.loader import forget_model
from trusthop.errors import ConflictError
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.policy import DEFAULT_POLICY
from trusthop.progress import Report, silent
from trusthop.schema import ENTITIES, PAST_TIES, STORED_RELATIONS, USERS
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.ids import IdMap, as_text
from trusthop.snapshot.tables import tables_of
from trusthop.trust.results import TRUST
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import node_weights

_KEPT = {
    "revision",
    "ties_revision",
    "ratings_revision",
    "weights_revision",
    "anchors_revision",
    "rules_revision",
    "active_run",
}


def dump(config: Config, path: Path, report: Report = silent) -> dict[str, int]:
    """Write the database as it stood at one revision, and return how much of each thing that is.

    Live writes go on meanwhile. A load or a run is waited for, and none begins until the graph is read.
    """
    with atomic_file(path) as stream, connect(config, report) as store, tempfile.TemporaryFile() as spool:
        with Lease(store, "a dump").acquire(report, queue=True) as lease:
            # Under the lease, only a deletion changes edges or weights. They are read first, so that the
            # snapshot's revision settles which deletions count.
            _spool_edges(lease, spool, report)
            weights = read_weights(store)
            snapshot, marker, _ = read_snapshot(store, report)
            runs = lease.transact(read_runs)
        report("Writing the dump")
        manifest = Manifest(
            format=format_of(snapshot),
            anchors=list(snapshot.anchors),
            implicit=snapshot.implicit,
            policy=snapshot.policy,
            created_at=now(),
            scale=snapshot.declared_scale,
            runs=runs[::-1],
            unfinished=unfinished_of(marker),
            **marker.model_dump(include=_KEPT),
        )
        tables = {each.name: tables_of(snapshot, each) for each in (*ENTITIES, *STORED_RELATIONS)}
        tables[USERS.name] = (_with_weights(users, weights) for users in tables[USERS.name])
        tables["trust"] = _spooled_edges(spool, snapshot.users, marker)
        tables["bans"] = iter(
            [pa.Table.from_pylist([ban.to_json() for ban in snapshot.bans.all], SCHEMAS["bans"])]
        )
        if not any(run.active for run in runs):
            manifest, tables["trust"] = manifest.model_copy(update={"active_run": None}), iter(())
        return _counts(write_dump(stream, manifest, tables), manifest)


def restore(config: Config, path: Path, report: Report = silent) -> dict[str, int]:
    """Fill an empty database from a dump, or complete a restore of the same dump that was cut off."""
    report("Checking the dump")
    with (
        open_dump(path) as dumped,
        connect(config, report) as store,
        Lease(store, "a restore").acquire(report) as lease,
    ):
        lease.transact(lambda transaction, marker: _begin(transaction, marker, path, dumped))
        for _ in purge(store, lease.fence):
            report("Completing earlier deletions")
        stored, marker, problems = read_snapshot(store, report)
        edits = difference(stored, dumped.snapshot)
        store.require_room(edits.least_bytes() + EDGE_BYTES * dumped.manifest.rows["trust"])
        weights = node_weights(edits.after, TrustSettings())
        if not import_in_bulk(config, lease, edits.after, weights, marker.unfinished, report):
            write_difference(lease, edits, not problems, report)
        _restore_bans(lease, dumped.snapshot.bans.all)
        write_weights(lease, dumped.weights, report)
        _restore_edges(lease, dumped, report)
        lease.transact(lambda transaction, held: _finish(transaction, held, dumped.manifest, stored.revision))
        forget_model(config.home)
        return _counts(dumped.manifest.rows, dumped.manifest)


def _counts(rows: Mapping[str, int], manifest: Manifest) -> dict[str, int]:
    counts = {"trust_edges" if name == "trust" else name: count for name, count in rows.items()}
    return {
        **counts,
        **{name: rows.get(name, 0) for name in (PAST_TIES.name, "bans")},
        "runs": len(manifest.runs),
        "format": manifest.format,
    }


def _with_weights(users: pa.Table, weights: pa.Table) -> pa.Table:
    matched = weights.take(pc.index_in(users["id"], weights["id"].combine_chunks()))
    for name in matched.drop_columns("id").column_names:
        users = users.append_column(name, matched[name])
    return users


def _spool_edges(lease: Lease, spool: IO[bytes], report: Report) -> None:
    for _ in purge(lease.store, lease.fence):
        report("Completing earlier deletions")
    run = lease.transact(lambda _, marker: marker.active_run)
    with pa.ipc.new_stream(spool, TRUST, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        if run is not None:
            users = IdMap.of(*(page["ids"] for page in pages(lease.store, "read/users", details=[])))
            for edges in read_edges(lease.store, run, users, report):
                writer.write_table(edges)


def _spooled_edges(spool: IO[bytes], users: IdMap, marker: Marker) -> Iterator[pa.Table]:
    """The edges, less those of users who are gone, or who were deleted and have come back."""
    namesakes = changelog.ids_with(marker.lease_deleted, users.ids, marker.epoch)
    spool.seek(0)
    for batch in pa.ipc.open_stream(spool):
        edges = pa.Table.from_batches([batch])
        gone = [id_ for id_ in users_of(edges).to_pylist() if id_ not in users]
        yield without_users(edges, as_text(gone + namesakes))


def _begin(transaction: Transaction, marker: Marker, path: Path, dumped: Dump) -> None:
    (counts,) = transaction.run("read/counts")
    resumed = any(earlier.fingerprint == dumped.fingerprint for earlier in unfinished_of(marker))
    if (counts["users"] or counts["items"]) and not resumed:
        raise ConflictError(
            f"A restore needs an empty database, and this one holds {counts['users']:,} users and "
            f"{counts['items']:,} items. Set TRUSTHOP_HOME to a new folder, or NEO4J_URI to an empty server."
        )
    this = Unfinished(
        command="restore",
        files={"dump": str(path.absolute())},
        fingerprint=dumped.fingerprint,
        started_at=now(),
    )
    update(transaction, changing=["ties", "ratings"], unfinished=unfinished_property([this]), active_run=None)


def _restore_bans(lease: Lease, bans: Sequence[Ban]) -> None:
    def write(part: slice) -> None:
        rows = [ban.to_json() for ban in bans[part]]
        lease.transact(lambda transaction, _: transaction.run("write/bans", bans=rows))

    for _ in Batches().cover(len(bans), write):
        pass


def _restore_edges(lease: Lease, dumped: Dump, report: Report) -> None:
    if lease.store.run("read/counts")[0]["trust_edges"]:
        for _ in sweep_edges(lease.store, lease.fence, keep=""):
            report("Removing the edges of the earlier try")
    if dumped.manifest.active_run is None:
        return
    written = 0
    writer = EdgeWriter(lease, dumped.manifest.active_run, dumped.snapshot.users)
    with closing(writer.write(dumped.edges())) as batches:
        for count in batches:
            written += count
            report("Writing trust edges", written / dumped.manifest.rows["trust"])


def _finish(transaction: Transaction, marker: Marker, manifest: Manifest, began_at: int) -> None:
    for run in manifest.runs:
        create_run(transaction, run, manifest.active_run)
    # The revisions are the dump's again, so it takes a new epoch to make every process read again.
    values = {
        **manifest.model_dump(include=_KEPT),
        "epoch": new_marker()["epoch"],
        "changing": None,
        "scale_revision": None,
        "format": max(manifest.format, marker.format or 0),
        "policy": marker.policy if manifest.policy == DEFAULT_POLICY else manifest.policy.model_dump_json(),
    }
    update(transaction, unfinished=unfinished_property(manifest.unfinished), **values)
    transaction.run("write/trim_changes", offset=marker.logged)
    if marker.revision != began_at:
        written_beside = {"revision": manifest.revision, "changing": ["ties", "ratings"]}
        announce(transaction, marker.model_copy(update=written_beside))
