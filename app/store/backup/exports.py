"""Ties, ratings, items or inferred trust as a table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pyarrow as pa

from trusthop.app.store.gateway import Store
from trusthop.app.store.graph.edges import read_edges
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.errors import InputError
from trusthop.loaders.writing.writers import TRUST, Format, export_schema, table_writer
from trusthop.progress import Report, silent
from trusthop.schema import ITEMS, RATINGS, TIES
from trusthop.snapshot.columns import arrow_schema
from trusthop.snapshot.snapshot import Snapshot
from trusthop.snapshot.tables import tables_of

Exported = Literal["ties", "ratings", "items", "trust"]

_NO_RUN = "There is no inferred trust to export yet. Run `trusthop infer` first."


def export_table(
    store: Store, table: Exported, path: Path, format: Format | None = None, report: Report = silent
) -> int:
    """Write one table, whole or not at all, and return the number of its rows."""
    if table == "items":
        if format == "graphml":
            raise InputError("Items are no graph. Write CSV or Parquet.")
        snapshot = read_snapshot(store, report).snapshot
        return _write(path, format, arrow_schema(ITEMS), snapshot, tables_of(snapshot, ITEMS))
    if table != "trust":
        snapshot = read_snapshot(store, report).snapshot
        relation = TIES if table == "ties" else RATINGS
        details = snapshot.matrix(relation).details
        schema = export_schema(relation, details, implicit=relation is RATINGS and snapshot.implicit)
        in_use = [*relation.ends, relation.value.name, *schema.names[3:]]
        parts = (part.select(in_use).rename_columns(schema.names) for part in tables_of(snapshot, relation))
        return _write(path, format, schema, snapshot, parts)
    if read_marker(store).active_run is None:
        raise InputError(_NO_RUN)
    # The lease keeps another run from deleting these edges while they are read.
    with Lease(store, "an export").acquire(report, queue=True) as lease:
        snapshot, marker, _ = read_snapshot(store, report)

        def rows() -> Iterator[pa.Table]:
            yield from read_edges(store, marker.active_run or "", snapshot.users, report)
            lease.transact(lambda *_: None)  # Fails if the lease was lost on the way.

        return _write(path, format, TRUST, snapshot, rows())


def _write(
    path: Path, format: Format | None, schema: pa.Schema, snapshot: Snapshot, rows: Iterator[pa.Table]
) -> int:
    names = {"user_names": snapshot.user_names, "item_names": snapshot.item_names}
    with table_writer(path, schema, format, **names) as writer:
        for part in rows:
            writer.write(part)
    return int(writer.rows)
