"""One live write, inside a transaction that holds the marker's lock."""

from collections.abc import Sequence
from typing import Any

from trusthop.app.store import changelog
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.marker import FORMAT, Marker, scale_values
from trusthop.snapshot.changes import Change, Entry, Pair, distinct


def write_change(transaction: Transaction, marker: Marker, change: Change) -> dict[str, Any]:
    """Store and log `change`, just as `apply_change` applies it; return what was set on the marker."""
    revision = marker.revision + 1
    for kind, ids, names, deleted in (
        ("user", change.users, change.user_names, change.delete_users),
        ("item", change.items, change.item_names, change.delete_items),
    ):
        if deleted:
            transaction.run(f"write/retire_{kind}s", ids=list(set(deleted)), revision=revision)
        if ids:
            transaction.run(f"write/{kind}s", ids=list(ids))
        if names:
            transaction.run(f"write/{kind}_names", ids=list(names), names=list(names.values()))

    values: dict[str, Any] = {}
    if _edit(transaction, "ties", change.delete_ties, change.put_ties) or change.delete_users:
        values["ties_revision"] = revision
    if _edit(transaction, "ratings", change.delete_ratings, change.put_ratings) or change.delete_items:
        values["ratings_revision"] = revision
    if change.scale:
        values.update(scale_values(change.scale), scale_revision=revision)
    if change.anchors is not None:
        transaction.run("write/anchors", ids=list(change.anchors))
        values["anchors_revision"] = revision
    if (implicit := change.implicit_after(marker.implicit)) != marker.implicit:
        values["implicit"] = implicit
    if implicit or change.anchors or any(len(row) > 3 for row in (*change.put_ties, *change.put_ratings)):
        values["format"] = FORMAT
    if change.delete_users or change.delete_items:
        values["purging"] = True
    if change.delete_users and marker.lease and not marker.held:
        # Its holder is probably dead, and nobody else would empty the list below.
        values["lease"] = None
    elif change.delete_users and marker.lease:
        gone = (changelog.digest(id_, marker.epoch) for id_ in change.delete_users)
        values["lease_deleted"] = [*marker.lease_deleted, *gone]
    changelog.append(transaction, marker, change, values)
    return values


def _edit(transaction: Transaction, table: str, deleted: Sequence[Pair], put: Sequence[Entry]) -> bool:
    """Delete, then put; return whether anything is different for it."""
    results = []
    if deleted:
        starts, ends = zip(*set(deleted), strict=True)
        results += transaction.run(f"write/delete_{table}", starts=starts, ends=ends)
    if put:
        latest = distinct(put)
        starts, ends = zip(*latest, strict=True)
        values = [value for value, _ in latest.values()]
        times = [None if time is None else round(time * 1e6) for _, time in latest.values()]
        results += transaction.run(f"write/put_{table}", starts=starts, ends=ends, values=values, times=times)
    return any(result["changed"] for result in results)
