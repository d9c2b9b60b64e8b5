"""Writing a load's difference in batches, beside live writes.

A load compares the files with the graph as it was at the start. Whatever a live write touches after that
is left as that write left it, as if the load had ended first.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

from trusthop.app.store.batches import Batches
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph import changelog, statements
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import Marker, claim, format_of, scale_values, update
from trusthop.app.store.graph.removal import purge, sweep_edges
from trusthop.app.store.loading.difference import Difference
from trusthop.errors import ConflictError
from trusthop.progress import Report
from trusthop.schema import ENTITIES, PAST_TIES, RATINGS, STORED_RELATIONS, TIES, USERS, Entity, Relation
from trusthop.snapshot.arrays import Floats, Integers
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale

_BATCH = 20_000

_Step = Callable[[slice, Transaction, Marker], object]


class _Edit(NamedTuple):
    """Entries of one relation, and what is to be done with them."""

    action: Literal["add", "update", "remove"]
    relation: Relation
    entries: Matrix


def write_difference(lease: Lease, edits: Difference, exact: bool, report: Report) -> None:
    """Add and update, and only then remove. `exact` says that `edits.before` is the whole graph."""
    claim(lease.store)
    _BatchedLoad(lease, edits, exact, report).write()


class _BatchedLoad:
    def __init__(self, lease: Lease, edits: Difference, exact: bool, report: Report) -> None:
        self._lease, self._edits, self._exact, self._report = lease, edits, exact, report
        self._read_at = self._seen = edits.before.revision
        # What live writes have touched: pairs by their relation's `ends`, which ties and past ties share; ids
        # by their entity; and ids by (entity, detail).
        self._touched: dict[object, set[Any]] = defaultdict(set)

    def write(self) -> None:
        edits, lease = self._edits, self._lease
        lease.transact(self._begin)
        for entity, nodes in edits.entities.items():
            self._each(f"Writing {entity.name}", len(nodes.added), partial(self._add, entity))
            for detail, values in nodes.details.items():
                step = partial(self._describe, entity, detail, list(values.items()))
                self._each(f"Writing {entity.name}' {detail.removesuffix('s')}s", len(values), step)
        if edits.new_anchors:
            lease.transact(self._name_anchors)
        # A pair's tie and its history go in one batch, so a load that is cut off leaves both or neither.
        ties, ratings, past = (edits.relations[each] for each in (TIES, RATINGS, PAST_TIES))
        goes_last = ~np.isin(
            past.removed.pairs,
            np.concatenate([each.pairs for each in (ties.added, ties.updated, past.added)]),
        )
        self._each_pair(
            "Writing ties",
            _Edit("remove", PAST_TIES, past.removed.where(~goes_last)),
            _Edit("add", PAST_TIES, past.added),
            _Edit("add", TIES, ties.added),
            _Edit("update", TIES, ties.updated),
        )
        self._each_pair(
            "Writing ratings", _Edit("add", RATINGS, ratings.added), _Edit("update", RATINGS, ratings.updated)
        )
        for entity, nodes in edits.entities.items():
            self._each(f"Removing {entity.name}", len(nodes.removed), partial(self._retire, entity))
        for _ in purge(lease.store, lease.fence):
            self._report("Removing what mentions them")
        if untied := edits.kept_and_untied():
            for _ in sweep_edges(lease.store, lease.fence, through=untied):
                self._report("Removing what mentions them")
        self._each_pair(
            "Removing ties",
            _Edit("remove", PAST_TIES, past.removed.where(goes_last)),
            _Edit("remove", TIES, ties.removed),
        )
        self._each_pair("Removing ratings", _Edit("remove", RATINGS, ratings.removed))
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

    def _each_pair(self, stage: str, *edits: _Edit) -> None:
        """Carry out the edits in batches, each of which has all the entries of its pairs."""
        pairs_of = [edit.entries.pairs for edit in edits]
        bounds = np.append(np.sort(np.concatenate(pairs_of)), np.iinfo(np.int64).max)

        def batch(part: slice, transaction: Transaction, marker: Marker) -> None:
            for edit, pairs in zip(edits, pairs_of, strict=True):
                if len(places := np.arange(*pairs.searchsorted(bounds[[part.start, part.stop]]))):
                    self._carry_out(edit, places, pairs[places] >> 32, transaction, marker)

        self._each(stage, len(bounds) - 1, batch)

    def _carry_out(
        self, edit: _Edit, places: Integers, rows: Integers, transaction: Transaction, marker: Marker
    ) -> None:
        """Do it for the entries at these places, unless a live write has touched their pair."""
        action, relation, entries = edit
        starts, ends = (self._edits.ids[entity] for entity in relation.entities)
        pairs = [*zip(starts.take(rows), ends.take(entries.columns[places]), strict=True)]
        is_free = [pair not in self._touched[relation.ends] for pair in pairs]
        pairs, places = list(compress(pairs, is_free)), places[is_free]
        if action == "remove":
            statements.withdraw(transaction, relation, list(dict.fromkeys(pairs)))
            return
        if relation is RATINGS:
            self._check_ratings(entries.values[places], marker)
        columns = {
            name: column[places]
            for name, column in {relation.value.name: entries.values, **entries.details}.items()
        }
        # Pairs are known to be new only if nothing was written since the read.
        are_new = action == "add" and self._exact and marker.revision == self._read_at
        statements.put(transaction, relation, pairs, columns, are_new)

    def _follow(self, transaction: Transaction, marker: Marker) -> None:
        if not marker.changing:  # This process was silent for so long that another took it for dead.
            update(transaction, changing=self._edits.changing())
        for entry in (
            transaction.run("read/changes", after=self._seen) if marker.revision > self._seen else ()
        ):
            change = changelog.change_in(entry)
            for relation in STORED_RELATIONS:
                self._touched[relation.ends].update(statement.pair for statement in change.put[relation])
                self._touched[relation.ends].update(change.withdrawn[relation])
            for entity in ENTITIES:
                self._touched[entity].update(change.ids(entity))
                for detail, values in change.described[entity].items():
                    self._touched[entity, detail].update(values)
            self._touched[USERS].update(change.anchors or ())
        self._seen = marker.revision

    def _begin(self, transaction: Transaction, marker: Marker) -> None:
        before, after = self._edits.before, self._edits.after
        update(transaction, format=max(marker.format or 0, format_of(after)))
        if after.implicit != before.implicit or self._edits.relations[RATINGS].added:
            if marker.implicit != after.implicit and marker.ratings_revision > self._read_at:
                raise _overtaken("Ratings and interactions cannot be mixed, and the other kind was written")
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
                raise _overtaken(f"A rating outside {scale.low:g} to {scale.high:g} was written")
        update(transaction, **scale_values(scale))

    def _add(self, entity: Entity, part: slice, transaction: Transaction, _: Marker) -> None:
        statements.add_nodes(transaction, entity, self._edits.entities[entity].added[part])

    def _describe(
        self,
        entity: Entity,
        detail: str,
        values: list[tuple[str, Any]],
        part: slice,
        transaction: Transaction,
        _: Marker,
    ) -> None:
        free = {id_: value for id_, value in values[part] if id_ not in self._touched[entity, detail]}
        statements.describe(transaction, entity, detail, free)

    def _name_anchors(self, transaction: Transaction, marker: Marker) -> None:
        if marker.anchors_revision <= self._read_at:
            transaction.run("write/anchors", ids=self._edits.after.anchors)

    def _retire(self, entity: Entity, part: slice, transaction: Transaction, _: Marker) -> None:
        ids = self._edits.entities[entity].removed[part]
        gone = set(ids).difference(self._touched[entity], statements.foreign_ids(transaction, entity, ids))
        statements.retire(transaction, entity, gone, revision=0)
        update(transaction, purging=True)

    def _check_ratings(self, values: Floats, marker: Marker) -> None:
        scale = marker.scale
        if scale and (self._edits.after.implicit or np.any((values < scale.low) | (values > scale.high))):
            raise _overtaken(
                f"A scale of {scale.low:g} to {scale.high:g}, which this data does not fit, was declared"
            )


def _overtaken(what: str) -> ConflictError:
    """The error for a live write that the rest of the load cannot stand beside."""
    return ConflictError(f"{what} while this load went on. That write stands, and the load is unfinished.")
