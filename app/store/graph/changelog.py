"""The bounded log of live writes, by which other processes keep their snapshots current.

An entry's body is the JSON of a `Change`. It names a deleted user or item by a digest, never by the id. Its
`ranks` give the places of those ids in sorted order, so that a reader need not hash every id to find them.
"""

import hashlib
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import orjson

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph.marker import Marker, lock, lock_with_log
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Scale, Snapshot

FEWEST_KEPT, MOST_KEPT = 1_000, 100_000
KEPT_CHARACTERS = 16_000_000

# Replaces a deleted id in older entries. Such an entry is replayed with this id, and then deletes it: the
# tie or rating is gone, but its other end still comes to exist.
_ERASED = ""
_ROWS = ("put_ties", "put_ratings", "delete_ties", "delete_ratings")


def kept_entries(snapshot: Snapshot) -> int:
    """The log must outlast a full read beside busy writers, or the reader would start over for ever."""
    return min(max((len(snapshot.ties) + len(snapshot.ratings)) // 50, FEWEST_KEPT), MOST_KEPT)


def digest(id_: str, epoch: str) -> str:
    """What an id is known by once it is deleted."""
    return hashlib.blake2b(f"{epoch}:{id_}".encode(), digest_size=12).hexdigest()


def ids_with(digests: Collection[str], ids: Iterable[str], epoch: str) -> list[str]:
    """Those of `ids` that have one of these digests."""
    wanted = set(digests)
    return [id_ for id_ in ids if digest(id_, epoch) in wanted] if wanted else []


def entries_of(changes: Sequence[Change], marker: Marker, before: Callable[[], Snapshot]) -> list[Row]:
    """The entries that log these changes as the next revisions. `before()` has the ids that they delete."""
    entries, offset = [], marker.logged
    for revision, change in enumerate(changes, marker.revision + 1):
        body = _encoded(
            {
                **change.parts,
                "implicit": change.implicit,
                "delete_users": [digest(id_, marker.epoch) for id_ in change.delete_users],
                "delete_items": [digest(id_, marker.epoch) for id_ in change.delete_items],
            }
        )
        offset += len(body)
        ranks = [
            *(before().users.rank_of(id_) for id_ in change.delete_users),
            *(before().items.rank_of(id_) for id_ in change.delete_items),
        ]
        entries.append({"revision": revision, "body": body, "offset": offset, "ranks": ranks or None})
    return entries


def lock_since(transaction: Transaction, revision: int) -> tuple[Marker, list[Row] | None]:
    """The locked marker, and the entries from `revision` up to it: None if the log has a gap there."""
    marker, entries = lock_with_log(transaction, revision)
    return marker, entries if len(entries) == marker.revision - revision else None


def change_in(entry: Row) -> Change:
    """What an entry logs, with digests still in place of the deleted ids."""
    fields = orjson.loads(entry["body"])
    fields.update({name: [*map(tuple, fields[name])] for name in _ROWS if name in fields})
    if "scale" in fields:
        fields["scale"] = Scale(*fields["scale"])
    if fields.pop("erased", False):
        fields.update({name: [*fields.get(name, ()), _ERASED] for name in ("delete_users", "delete_items")})
    return Change(**fields)


def only_puts(change: Change) -> bool:
    return change.parts.keys() <= {"put_ties", "put_ratings"}


def joined(changes: Sequence[Change]) -> Change:
    """One change in place of a series that only puts. Of two puts of a pair, the later wins."""
    return Change(
        put_ties=[*{row[:2]: row for change in changes for row in change.put_ties}.values()],
        put_ratings=[*{row[:2]: row for change in changes for row in change.put_ratings}.values()],
        implicit=any(change.implicit for change in changes),
    )


def replay(snapshot: Snapshot, entries: list[Row], epoch: str) -> Iterator[tuple[Snapshot, Change]]:
    """The snapshots that the entries lead to, each with the change that led to it.

    A series of puts is applied as one change, so that a reader keeps up with any number of writers.
    """
    logged = [(entry, change_in(entry)) for entry in entries]
    for puts, group in groupby(logged, lambda each: only_puts(each[1])):
        series = list(group)
        if puts:
            series = [(series[-1][0], joined([change for _, change in series]))]
        for entry, change in series:
            ranks = entry["ranks"] or []
            users = _deleted(change.delete_users, ranks, snapshot.users, epoch)
            items = _deleted(change.delete_items, ranks, snapshot.items, epoch)
            erased = [_ERASED] if _ERASED in change.delete_users else []
            applied = replace(change, delete_users=users + erased, delete_items=items + erased)
            snapshot = apply_change(snapshot, applied, entry["revision"])
            yield snapshot, replace(change, delete_users=users, delete_items=items)


def replayed(snapshot: Snapshot, entries: list[Row], epoch: str) -> Snapshot:
    """The snapshot after all of the entries."""
    last = deque(replay(snapshot, entries, epoch), maxlen=1)
    return last[0][0] if last else snapshot


def _deleted(digests: Sequence[str], ranks: list[int], ids: IdMap, epoch: str) -> list[str]:
    wanted = set(digests) - {_ERASED}
    found = ids_with(wanted, {ids.at_rank(rank) for rank in ranks if rank < len(ids)}, epoch)
    # The ranks miss for a reader who lacks an erased id, or who read the graph while it was written to.
    return found if len(found) == len(wanted) else ids_with(wanted, ids.ids, epoch)


def erase(store: Store, kind: str, id_: str, before: int) -> None:
    """Take a deleted user or item out of the entries that were written before its deletion."""
    (found,) = store.run("read/changes_holding", text=orjson.dumps(id_).decode(), before=before)
    for revision in found["revisions"]:
        store.transact(partial(_erase_from, revision, kind, id_))


def _erase_from(revision: int, kind: str, id_: str, transaction: Transaction) -> None:
    lock(transaction)
    places = {"ties": (0, 1), "ratings": (0,)} if kind == "user" else {"ratings": (1,)}
    for entry in transaction.run("read/change", revision=revision):
        fields = orjson.loads(entry["body"])
        for table, ends in places.items():
            for row in (*fields.get(f"put_{table}", ()), *fields.get(f"delete_{table}", ())):
                for end in ends:
                    if row[end] == id_:
                        row[end], row[2:] = _ERASED, [1.0] * len(row[2:3])
        fields.get(f"{kind}_names", {}).pop(id_, None)
        if kind == "user" and "anchors" in fields:
            fields["anchors"] = [anchor for anchor in fields["anchors"] if anchor != id_]
        transaction.run("write/rewrite_change", revision=revision, body=_encoded({**fields, "erased": True}))


def _encoded(fields: dict[str, Any]) -> str:
    given = {name: value for name, value in fields.items() if value or name == "anchors"}
    return orjson.dumps(given, default=list).decode()
