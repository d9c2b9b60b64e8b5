"""The graph, read into the snapshot of one revision.

Neo4j has no snapshot isolation, so a long read sees some of the writes that go on beside it. Replaying
the change log from before the read makes the result exact: applying a write twice does no harm.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import Marker, lock
from trusthop.app.store.graph.scan import scan
from trusthop.progress import Report, silent
from trusthop.schema import PAST_TIES
from trusthop.snapshot.bans import NO_BANS, Ban
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot, snapshot_of

_TRIES = 3


class Reading(NamedTuple):
    """A snapshot, the marker at its revision, and a sentence for each kind of thing that was left out."""

    snapshot: Snapshot
    marker: Marker
    problems: tuple[str, ...]


def read_snapshot(store: Store, report: Report = silent) -> Reading:
    """The graph as it stood at one revision, with its users and items numbered in order of id."""
    tries = 0
    while True:
        tries += 1
        before, _, counts = store.transact(partial(_since, None))
        bans = NO_BANS.edited([*map(Ban.from_json, store.run("read/bans"))])
        governed = partial(replace, bans=bans, policy=before.policy_in_force)
        if not (counts["users"] or counts["items"]):
            empty = governed(snapshot_of(), tie_lines=None, implicit=before.implicit)
            return Reading(replace(empty, declared_scale=before.scale, revision=before.revision), before, ())
        snapshot, problems = scan(store, before, report)
        snapshot = governed(snapshot)
        after, entries, counts = store.transact(partial(_since, before.revision))
        if entries is None or after.epoch != before.epoch:
            if tries < _TRIES:
                continue
            # The next look at the log finds the gap, and reads again.
            return Reading(snapshot, before, problems)
        snapshot = _in_id_order(changelog.replayed(snapshot, entries, after.epoch))
        if {**snapshot.counts, PAST_TIES.name: len(snapshot.past_ties)}.items() <= counts.items():
            return Reading(snapshot, after, ())
        if after.purging or after.changing:
            # The counts are bound to differ while a deletion or a load is half done.
            return Reading(snapshot, after, ())
        # A scan can miss relationships of a node that Neo4j is rearranging for a writer.
        if tries >= _TRIES or not (entries or after.lease_run or before.lease_run or before.purging):
            return Reading(snapshot, after, problems + _nameless(counts, snapshot))


def current_snapshot(store: Store, report: Report = silent) -> Snapshot:
    """The graph as it stands, for a command that reads it once."""
    return read_snapshot(store, report).snapshot


def _since(revision: int | None, transaction: Transaction) -> tuple[Marker, list[Row] | None, Row]:
    """The marker, the log after `revision`, and the counts, all of one moment."""
    marker, entries = (
        (lock(transaction), None) if revision is None else changelog.lock_since(transaction, revision)
    )
    return marker, entries, transaction.run("read/counts")[0]


def _in_id_order(snapshot: Snapshot) -> Snapshot:
    """A replayed write gives a new id the next number, wherever it sorts."""
    users, items = snapshot.users, snapshot.items
    if all(np.all(np.diff(ids.ranks) > 0) for ids in (users, items)):
        return snapshot

    def ordered(matrix: Matrix, ends: IdMap) -> Matrix:
        rows, columns = users.ranks[matrix.rows], ends.ranks[matrix.columns]
        return Matrix.of(rows, columns, matrix.values, (len(users), len(ends)), matrix.details)

    return replace(
        snapshot,
        users=IdMap.of(users.array),
        items=IdMap.of(items.array),
        ties=ordered(snapshot.ties, users),
        ratings=ordered(snapshot.ratings, items),
        past_ties=snapshot.past_ties and ordered(snapshot.past_ties, users),
    )


def _nameless(counts: Row, snapshot: Snapshot) -> tuple[str, ...]:
    missing = counts["users"] - len(snapshot.users) + counts["items"] - len(snapshot.items)
    problem = f"User or Item nodes left out because their id is missing or not text: {missing:,}."
    return (problem,) if missing > 0 else ()
