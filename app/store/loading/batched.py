"""Writing a load's difference in batches, beside live writes.

A load compares the files with the graph as it was at the start. Whatever a live write touches after that
is left as that write left it, as if the load had ended first.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import compress
from typing import Any

from trusthop.app.store.batches import Batches
from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import Marker, claim, format_of, scale_values, update
from trusthop.app.store.graph.removal import purge, sweep_edges
from trusthop.app.store.graph.tables import microseconds
from trusthop.app.store.loading.difference import Difference
from trusthop.errors import ConflictError
from trusthop.progress import Report
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale

_BATCH = 20_000
_NOTHING: dict[str, Any] = {"ids": {}, "ties": {}, "ratings": {}, "log": None}

_Step = Callable[[slice, Transaction, Marker], object]


def write_difference(lease: Lease, edits: Difference, exact: bool, report: Report) -> None:
    """Add and update, and only then remove. `exact` says that `edits.before` is the whole graph."""
    claim(lease.store)
    _Writer(lease, edits, exact, report).write()


def foreign_ids(store: Store | Transaction, kind: str, ids: Sequence[str]) -> list[str]:
    """Those of these users or items whose nodes have a label, property or relationship of another program."""
    parts = (ids[first : first + _BATCH] for first in range(0, len(ids), _BATCH))
    return [
        id_
        for part in parts
        for id_ in store.run("read/foreign", **{"users": [], "items": [], f"{kind}s": part})[0]["ids"]
    ]


class _Writer:
    def __init__(self, lease: Lease, edits: Difference, exact: bool, report: Report) -> None:
        self._lease, self._edits, self._exact, self._report = lease, edits, exact, report
        self._read_at = self._seen = edits.before.revision
        # What live writes have touched: pairs under "ties" and "ratings", ids under "user", "user names"...
        self._touched: dict[str, set[Any]] = defaultdict(set)

    def write(self) -> None:
        edits, lease = self._edits, self._lease
        lease.transact(self._begin)
        for kind, nodes in edits.nodes.items():
            self._each(f"Writing {kind}s", len(nodes.added), partial(self._add, kind))
            self._each(f"Writing {kind}s' names", len(nodes.names), partial(self._name, kind, [*nodes.names]))
        if edits.new_anchors:
            lease.transact(self._name_anchors)
        for name, table in edits.tables.items():
            self._each(f"Writing {name}", len(table.added), self._entries(name, table.added, "create"))
            self._each(f"Updating {name}", len(table.updated), self._entries(name, table.updated, "put"))
        for kind, nodes in edits.nodes.items():
            self._each(f"Removing {kind}s", len(nodes.removed), partial(self._retire, kind))
        for _ in purge(lease.store, lease.fence):
            self._report("Removing what mentions them")
        if untied := edits.kept_and_untied():
            for _ in sweep_edges(lease.store, lease.fence, through=untied):
                self._report("Removing what mentions them")
        for name, table in edits.tables.items():
            self._each(f"Removing {name}", len(table.removed), self._entries(name, table.removed, "delete"))
        lease.transact(partial(self._declare, edits.after.declared_scale))

    def _each(self, stage: str, count: int, step: _Step) -> None:
        def batch(part: slice, transaction: Transaction, marker: Marker) -> None:
            self._lease.store.require_room(0)
            self._follow(transaction, marker)
            step(part, transaction, marker)

        if count:
            self._report(stage, 0)
        for done, _ in Batches(_BATCH).cover(count, lambda part: self._lease.transact(partial(batch, part))):
            self._report(stage, done / count)

    def _follow(self, transaction: Transaction, marker: Marker) -> None:
        if not marker.changing:  # This process was silent for so long that another took it for dead.
            update(transaction, changing=self._edits.changing())
        for entry in (
            transaction.run("read/changes", after=self._seen) if marker.revision > self._seen else ()
        ):
            change = changelog.change_in(entry)
            for name, touched in {
                "ties": [row[:2] for row in (*change.put_ties, *change.delete_ties)],
                "ratings": [row[:2] for row in (*change.put_ratings, *change.delete_ratings)],
                "user": change.users.union(change.anchors or ()),
                "item": change.items,
                "user names": change.user_names,
                "item names": change.item_names,
            }.items():
                self._touched[name].update(touched)
        self._seen = marker.revision

    def _begin(self, transaction: Transaction, marker: Marker) -> None:
        before, after = self._edits.before, self._edits.after
        update(transaction, format=max(marker.format or 0, format_of(after)))
        if after.implicit != before.implicit or self._edits.tables["ratings"].added:
            if marker.implicit != after.implicit and marker.ratings_revision > self._read_at:
                raise _outdone("Ratings and interactions cannot be mixed, and the other kind was written")
            update(transaction, implicit=after.implicit or None)
        # Until the end, old and new ratings stand side by side.
        scale, held = after.declared_scale, before.ratings.values
        wide = scale and Scale(held.min(initial=scale.low), held.max(initial=scale.high))
        self._declare(wide, transaction, marker)

    def _declare(self, scale: Scale | None, transaction: Transaction, marker: Marker) -> None:
        """Set the scale, unless a live write has set one, or has stored a rating that it would hide."""
        unchanged = self._edits.after.declared_scale == self._edits.before.declared_scale
        if unchanged or marker.scale_revision > self._read_at:
            return
        if scale and marker.ratings_revision > self._read_at:
            (stored,) = transaction.run("read/rating_range")
            if stored["low"] is not None and not scale.low <= stored["low"] <= stored["high"] <= scale.high:
                raise _outdone(f"A rating outside {scale.low:g} to {scale.high:g} was written")
        update(transaction, **scale_values(scale))

    def _add(self, kind: str, part: slice, transaction: Transaction, _: Marker) -> None:
        ids = {f"{kind}s": self._edits.nodes[kind].added[part]}
        transaction.run("write/put", **{**_NOTHING, "ids": ids})

    def _name(self, kind: str, ids: list[str], part: slice, transaction: Transaction, _: Marker) -> None:
        ids = [id_ for id_ in ids[part] if id_ not in self._touched[f"{kind} names"]]
        transaction.run(
            f"write/{kind}_names", ids=ids, names=[self._edits.nodes[kind].names[id_] for id_ in ids]
        )

    def _name_anchors(self, transaction: Transaction, marker: Marker) -> None:
        if marker.anchors_revision <= self._read_at:
            transaction.run("write/anchors", ids=self._edits.after.anchors)

    def _retire(self, kind: str, part: slice, transaction: Transaction, _: Marker) -> None:
        ids = self._edits.nodes[kind].removed[part]
        gone = set(ids).difference(self._touched[kind], foreign_ids(transaction, kind, ids))
        transaction.run(f"write/retire_{kind}s", ids=list(gone), revision=0)
        update(transaction, purging=True)

    def _entries(self, name: str, matrix: Matrix, action: str) -> _Step:
        """The step that creates, puts or deletes some of a matrix's entries."""
        table, rows = self._edits.tables[name], matrix.rows

        def step(part: slice, transaction: Transaction, marker: Marker) -> None:
            columns = {
                "starts": table.starts.array.take(rows[part]).to_pylist(),
                "ends": table.ends.array.take(matrix.columns[part]).to_pylist(),
                "values": matrix.values[part].tolist(),
                "times": [] if matrix.times is None else microseconds(matrix.times[part]).to_pylist(),
            }
            if touched := self._touched[name]:
                free = [pair not in touched for pair in zip(columns["starts"], columns["ends"], strict=True)]
                columns = {key: list(compress(column, free)) for key, column in columns.items()}
            if name == "ratings" and action != "delete":
                self._check_ratings(columns["values"], marker)
            # Entries can be created without looking for them only if nothing was written since the read.
            if action == "put" or (
                action == "create" and not (self._exact and marker.revision == self._read_at)
            ):
                transaction.run("write/put", **{**_NOTHING, name: columns})
            else:
                transaction.run(f"write/{action}_{name}", **columns)

        return step

    def _check_ratings(self, values: Collection[float], marker: Marker) -> None:
        scale = marker.scale
        if scale and (
            self._edits.after.implicit or any(not scale.low <= value <= scale.high for value in values)
        ):
            raise _outdone(
                f"A scale of {scale.low:g} to {scale.high:g}, which this data does not fit, was declared"
            )


def _outdone(what: str) -> ConflictError:
    return ConflictError(f"{what} while this load went on. That write stands, and the load is unfinished.")
