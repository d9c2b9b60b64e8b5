"""Storing live writes just as `apply_change` applies them, and logging them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from trusthop.app.store.gateway import Row, Transaction
from trusthop.app.store.graph import changelog, statements
from trusthop.app.store.graph.marker import Marker, format_for, scale_values
from trusthop.app.store.live.checks import check_against, check_ratings
from trusthop.app.store.live.recording import with_history
from trusthop.app.store.live.ruling import with_rulings
from trusthop.schema import ENTITIES, ITEMS, PAST_TIES, RATINGS, TIES, USERS, Relation
from trusthop.snapshot.changes import Change, columns_of, joined, settled
from trusthop.snapshot.snapshot import Snapshot

_TRIM_EVERY = changelog.KEPT_CHARACTERS // 16
# Inferred edges and weights are stale once these have changed.
_CHANGED_BY_ERASING = {USERS: TIES, ITEMS: RATINGS}


class Receipt(NamedTuple):
    """A stored write's revision, and how many of its ties differ from the one that stands for their pair."""

    revision: int
    superseded: int = 0


def store_changes(
    transaction: Transaction,
    changes: Sequence[Change],
    marker: Marker,
    recent: Snapshot,
    current: Callable[[], Snapshot],
) -> tuple[Marker, list[Row], list[Receipt]]:
    """Store the changes under the marker's lock, if the data allows them.

    It gives the new marker, and each change's entry in the log and its receipt.

    `current()` is the snapshot at the marker's revision. It may take work, so where the data does not matter,
    `recent` stands in for it.
    """
    snapshot = recent
    changes = [
        each if each.only_puts else with_rulings(each, current(), marker.now / 1000) for each in changes
    ]
    for change in changes:
        if not change.only_puts or change.implicit_after(marker.implicit) != marker.implicit:
            check_against(transaction, change, snapshot := current(), marker)
        elif change.implicit_after(False):
            snapshot = current()  # An interaction keeps the count that its pair has.
        check_ratings(change, change.scale or marker.scale)
    recorded = with_history(transaction, changes, marker.now / 1000)
    changes = [settled(change, snapshot) for change, _ in recorded]
    entries = changelog.entries_of(changes, marker, snapshot)
    revision, logged = entries[-1]["revision"], entries[-1]["offset"]

    change = joined(changes) if len(changes) > 1 else changes[0]
    changed = _store(transaction, change, revision)
    values = {"revision": revision, "logged": logged, **_marker_values(change, marker, revision)}
    values |= {f"{relation.name}_revision": revision for relation in changed - {PAST_TIES}}

    # A load reads the log to learn which writes to leave alone, so nothing is dropped while one goes on.
    is_loading = marker.held and not marker.lease_run
    drop = 0 if is_loading else revision - changelog.kept_entries(snapshot)
    transaction.run("write/log", log={"entries": entries, "drop": drop, "marker": values})
    if logged // _TRIM_EVERY > marker.logged // _TRIM_EVERY and not is_loading:
        transaction.run("write/trim_changes", offset=logged - changelog.KEPT_CHARACTERS)
    receipts = [
        Receipt(entry["revision"], count) for entry, (_, count) in zip(entries, recorded, strict=True)
    ]
    return marker.model_copy(update=values), entries, receipts


def _store(transaction: Transaction, change: Change, revision: int) -> set[Relation]:
    """Returns the relations that it changed."""
    changed = set()
    for entity in ENTITIES:
        if erased := change.erased.get(entity):
            # An id that only a ban knows needs a node too, by which the purge finds it in the change log.
            statements.add_nodes(transaction, entity, set(erased))
            statements.retire(transaction, entity, set(erased), revision)
            changed.add(_CHANGED_BY_ERASING[entity])
        statements.add_nodes(transaction, entity, change.ids(entity))
        for detail, values in change.described.get(entity, {}).items():
            statements.describe(transaction, entity, detail, values)
    for relation, pairs in change.withdrawn.items():
        if pairs and statements.withdraw(transaction, relation, list(dict.fromkeys(pairs))):
            changed.add(relation)
    for relation, put in change.put.items():
        if put and statements.put(
            transaction, relation, [each.pair for each in put], columns_of(relation, put)
        ):
            changed.add(relation)
    if change.anchors is not None:
        transaction.run("write/anchors", ids=list(change.anchors))
    if change.bans:
        transaction.run("write/bans", bans=[ban.to_json() for ban in change.bans])
    if erased := change.erased.get(USERS):
        transaction.run("write/erase_bans", ids=list(erased))
    return changed


def _marker_values(change: Change, marker: Marker, revision: int) -> dict[str, Any]:
    """What the marker must say of the change."""
    values: dict[str, Any] = {}
    if (needed := format_for(change)) > (marker.format or 0):
        values["format"] = needed
    if change.scale:
        values.update(scale_values(change.scale), scale_revision=revision)
    if change.anchors is not None:
        values["anchors_revision"] = revision
    if change.bans or change.policy:
        values["rules_revision"] = revision
    if change.policy:
        values["policy"] = change.policy.model_dump_json()
    if (implicit := change.implicit_after(marker.implicit)) != marker.implicit:
        values["implicit"] = implicit
    if any(change.erased.values()):
        values["purging"] = True
    if (users := change.erased.get(USERS)) and marker.held:
        values["lease_deleted"] = [
            *marker.lease_deleted,
            *(changelog.digest(id_, marker.epoch) for id_ in users),
        ]
    elif users and marker.lease:
        # The lease has run out. If its holder does come back, it must not write edges of these users.
        values["lease"] = None
    return values
