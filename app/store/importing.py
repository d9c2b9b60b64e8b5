"""Writing a load's difference, in batches or through the bulk importer."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from trusthop.app.config import Config
from trusthop.app.store.batches import Batches
from trusthop.app.store.difference import Difference, TableEdits
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.lease import Lease
from trusthop.app.store.managed.bulk import bulk_import
from trusthop.app.store.marker import CONSTRAINTS, Marker, claim, format_of, new_marker, scale_values, update
from trusthop.app.store.removal import purge
from trusthop.app.store.times import microseconds
from trusthop.progress import Report
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale, Snapshot
from trusthop.trust.weights import Weights

# Below this many nodes and relationships, the importer's start and the restart cost more than they save.
BULK_FROM = 250_000

_BATCH = 20_000

_Step = Callable[[slice, Transaction, Marker], object]


def write_difference(lease: Lease, edits: Difference, exact: bool, report: Report) -> None:
    """Add and update, and only then remove. `exact` says that `edits.before` is the whole graph."""
    claim(lease.store)
    # Until the end, old and new ratings stand side by side.
    scale, held = edits.after.declared_scale, edits.before.ratings.values
    wide = Scale(held.min(initial=scale.low), held.max(initial=scale.high)) if scale else None

    def begin(transaction: Transaction, marker: Marker) -> None:
        format = max(marker.format or 0, format_of(edits.after))
        update(transaction, format=format, implicit=edits.after.implicit or None, **scale_values(wide))

    lease.transact(begin)

    def each(stage: str, count: int, step: _Step) -> None:
        if count:
            report(stage, 0)
        for done, _ in Batches(_BATCH).cover(count, lambda part: lease.transact(partial(step, part))):
            report(stage, done / count)

    for kind, nodes in edits.nodes.items():
        each(f"Writing {kind}s", len(nodes.added), _on_lists(f"write/{kind}s", ids=nodes.added))
        step = _on_lists(f"write/{kind}_names", ids=list(nodes.names), names=list(nodes.names.values()))
        each(f"Writing {kind}s' names", len(nodes.names), step)
    if edits.new_anchors:
        lease.transact(lambda transaction, _: transaction.run("write/anchors", ids=edits.after.anchors))
    for name, table in edits.tables.items():
        untouched = edits.before.revision if exact else None
        put = f"write/put_{name}"
        each(f"Writing {name}", len(table.added), _on_entries(put, table, table.added, untouched))
        each(f"Updating {name}", len(table.updated), _on_entries(put, table, table.updated))
    for kind, nodes in edits.nodes.items():
        each(f"Removing {kind}s", len(nodes.removed), partial(_retire, kind, nodes.removed))
    for _ in purge(lease.store, lease.fence):
        report("Removing what mentions them")
    for name, table in edits.tables.items():
        each(
            f"Removing {name}", len(table.removed), _on_entries(f"write/delete_{name}", table, table.removed)
        )
    lease.transact(lambda transaction, _: update(transaction, **scale_values(scale)))


def import_in_bulk(
    config: Config, lease: Lease, snapshot: Snapshot, weights: Weights, values: dict[str, Any], report: Report
) -> bool:
    """Write `snapshot` with the bulk importer, if it is large and the importer may replace the database.

    `values` are for the new marker.
    """
    if len(snapshot.users) + len(snapshot.items) + len(snapshot.ties) + len(snapshot.ratings) < BULK_FROM:
        return False
    held = lease.transact(lambda _, marker: marker)
    properties = {
        **new_marker(),
        **scale_values(snapshot.declared_scale),
        **lease.properties(held.now),
        "revision": held.revision,
        "format": format_of(snapshot),
        "implicit": snapshot.implicit or None,
        **values,
    }
    if not bulk_import(config, snapshot, weights, properties, partial(is_pristine, lease), report):
        return False
    report("Building the indexes")
    claim(lease.store)
    return True


def is_pristine(lease: Lease) -> bool:
    """Whether replacing the whole store would lose nothing: it has only the marker and Trusthop's schema."""
    constraints, indexes = (lease.store.run(f"schema/{kind}")[0] for kind in ("constraints", "indexes"))
    nodes: int = lease.transact(lambda transaction, _: transaction.run("read/counts")[0]["nodes"])
    return nodes == 1 and {*constraints["names"], *indexes["names"]} <= CONSTRAINTS.keys()


def _on_lists(query: str, **lists: Sequence[Any]) -> _Step:
    return lambda part, transaction, _: transaction.run(
        query, **{name: rows[part] for name, rows in lists.items()}
    )


def _on_entries(query: str, table: TableEdits, matrix: Matrix, absent_at: int | None = None) -> _Step:
    """A step over a matrix's entries. They need no merging while the revision is still `absent_at`."""
    rows = matrix.rows

    def step(part: slice, transaction: Transaction, marker: Marker) -> None:
        transaction.run(
            query.replace("put_", "create_") if marker.revision == absent_at else query,
            starts=table.starts.array.take(rows[part]).to_pylist(),
            ends=table.ends.array.take(matrix.columns[part]).to_pylist(),
            values=matrix.values[part].tolist(),
            times=[] if matrix.times is None else microseconds(matrix.times[part]).to_pylist(),
        )

    return step


def _retire(kind: str, ids: list[str], part: slice, transaction: Transaction, _: Marker) -> None:
    transaction.run(f"write/retire_{kind}s", ids=ids[part], revision=0)
    update(transaction, purging=True)
