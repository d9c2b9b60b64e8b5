"""Ties, ratings or inferred trust as a table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pyarrow as pa

from trusthop.app.store.gateway import Store
from trusthop.app.store.graph.edges import read_edges
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.app.store.graph.tables import TIME, stated_rows
from trusthop.errors import InputError
from trusthop.loaders import files
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot

Table = Literal["ties", "ratings", "trust"]

_NO_RUN = "There is no inferred trust to export yet. Run `trusthop infer` first."


def export_table(
    store: Store, table: Table, path: Path, format: files.Format | None = None, report: Report = silent
) -> int:
    """Write one table, whole or not at all, and return the number of its rows."""
    if table != "trust":
        snapshot = read_snapshot(store, report).snapshot
        schema = files.TIES if table == "ties" else files.RATINGS
        if table == "ratings" and snapshot.implicit:
            schema = schema.set(2, schema.field(2).with_name("count"))
        if getattr(snapshot, table).times is not None:
            schema = schema.append(pa.field("time", TIME))
        rows_of = (
            part.select(range(len(schema))).rename_columns(schema.names)
            for part in stated_rows(snapshot, table)
        )
        return _write(path, format, schema, snapshot, rows_of)
    if read_marker(store).active_run is None:
        raise InputError(_NO_RUN)
    # The lease keeps another run from deleting these edges while they are read.
    with Lease(store, "an export").acquire(report, queue=True) as lease:
        snapshot, marker, _ = read_snapshot(store, report)

        def rows() -> Iterator[pa.Table]:
            yield from read_edges(store, marker.active_run or "", snapshot.users, report)
            lease.transact(lambda *_: None)  # Fails if the lease was lost on the way.

        return _write(path, format, files.TRUST, snapshot, rows())


def _write(
    path: Path, format: files.Format | None, schema: pa.Schema, snapshot: Snapshot, rows: Iterator[pa.Table]
) -> int:
    names = {"user_names": snapshot.user_names, "item_names": snapshot.item_names}
    with files.table_writer(path, schema, format, **names) as writer:
        for part in rows:
            writer.write(part)
    return int(writer.rows)
