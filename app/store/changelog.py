"""The bounded log of live writes, by which other processes keep their snapshots current.

An entry's body is the JSON of a `Change`. It names a deleted user or item by a digest, never by the id.
"""

import hashlib
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import orjson

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.marker import Marker, lock
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.snapshot import Scale, Snapshot

KEPT_ENTRIES = 1_000
KEPT_CHARACTERS = 16_000_000
_TRIM_EVERY = KEPT_CHARACTERS // 16

# Stands where a deleted id stood. An entry that has it also deletes it, so the other end still appears.
_ERASED = ""
_PUTS = {"put_ties", "put_ratings", "implicit"}


def digest(id_: str, epoch: str) -> str:
    """What an id is known by once it is deleted."""
    return hashlib.blake2b(f"{epoch}:{id_}".encode(), digest_size=12).hexdigest()


def ids_with(digests: Collection[str], ids: Iterable[str], epoch: str) -> list[str]:
    """Those of `ids` that have one of these digests."""
    wanted = set(digests)
    return [id_ for id_ in ids if digest(id_, epoch) in wanted] if wanted else []


def append(transaction: Transaction, marker: Marker, change: Change, values: dict[str, Any]) -> None:
    """Log `change` as the next revision, and set `values` on the locked marker."""
    fields = {
        **change.parts,
        "implicit": change.implicit,
        "delete_users": [digest(id_, marker.epoch) for id_ in change.delete_users],
        "delete_items": [digest(id_, marker.epoch) for id_ in change.delete_items],
    }
    body = _encoded(fields)
    revision, offset = marker.revision + 1, marker.logged + len(body)
    values = {**values, "revision": revision, "logged": offset}
    transaction.run(
        "write/log_change", revision=revision, body=body, offset=offset, values=values, kept=KEPT_ENTRIES
    )
    if offset // _TRIM_EVERY > marker.logged // _TRIM_EVERY:
        transaction.run("write/trim_changes", offset=offset - KEPT_CHARACTERS)


def entries_after(transaction: Transaction, marker: Marker, revision: int) -> list[Row] | None:
    """The entries from `revision` up to the locked marker's, or None if the log has a gap there."""
    if not 0 <= marker.revision - revision <= KEPT_ENTRIES:
        return None
    entries = transaction.run("read/changes", after=revision) if marker.revision > revision else []
    return entries if len(entries) == marker.revision - revision else None


def replay(snapshot: Snapshot, entries: list[Row], epoch: str) -> Iterator[tuple[Snapshot, Change]]:
    """The snapshots that the entries lead to, each with the change that led to it."""
    for revision, fields in _joined(entries):
        for name in {"put_ties", "put_ratings", "delete_ties", "delete_ratings"}.intersection(fields):
            fields[name] = list(map(tuple, fields[name]))
        change = Change(**{name: value for name, value in fields.items() if name != "erased"})
        erased = [_ERASED] if fields.get("erased") else []
        change = replace(
            change,
            delete_users=ids_with(change.delete_users, snapshot.users.ids, epoch),
            delete_items=ids_with(change.delete_items, snapshot.items.ids, epoch),
            scale=Scale(*change.scale) if change.scale else None,
        )
        applied = replace(
            change, delete_users=[*change.delete_users, *erased], delete_items=[*change.delete_items, *erased]
        )
        snapshot = apply_change(snapshot, applied, revision)
        yield snapshot, change


def replayed(snapshot: Snapshot, entries: list[Row], epoch: str) -> Snapshot:
    """The snapshot after all of the entries."""
    last = deque(replay(snapshot, entries, epoch), maxlen=1)
    return last[0][0] if last else snapshot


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


def _joined(entries: list[Row]) -> Iterator[tuple[int, dict[str, Any]]]:
    """The entries, with each series of plain puts as one: a follower then outruns any number of writers."""
    parsed = ((entry["revision"], orjson.loads(entry["body"])) for entry in entries)
    for plain, series in groupby(parsed, lambda entry: entry[1].keys() <= _PUTS):
        if not plain:
            yield from series
            continue
        bodies = list(series)
        joined = {
            name: [*{(row[0], row[1]): row for _, fields in bodies for row in fields.get(name, ())}.values()]
            for name in ("put_ties", "put_ratings")
        }
        yield bodies[-1][0], {**joined, "implicit": any("implicit" in fields for _, fields in bodies)}
