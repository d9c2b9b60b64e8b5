"""The bounded log of live writes, by which other processes keep their snapshots current.

An entry's body is a `Change` as JSON, in a shape that any release of the database's format reads:

    put_ties, put_ratings, put_past_ties           rows of two ids, the value, and then the stored details
    delete_ties, delete_ratings, delete_past_ties  rows of two ids
    user_names, item_names                         a detail's value for each id
    delete_users, delete_items                     digests, so that the log never names an erased id
    scale, anchors, implicit, bans, policy         as in the `Change`

An entry's `ranks` give the places of the erased ids in sorted order, so that a reader need not hash every id.
"""

import hashlib
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import orjson

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph.marker import Marker, lock, lock_with_log
from trusthop.policy import Policy
from trusthop.schema import ENTITIES, STORED_RELATIONS, USERS, Entity, Relation
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.changes import Change, Statement, apply_change, joined
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Scale, Snapshot

FEWEST_KEPT, MOST_KEPT = 1_000, 100_000
KEPT_CHARACTERS = 16_000_000

# Takes an erased id's place in older entries. Such an entry is replayed with this id, which is then erased
# too. So the tie or rating is gone, but its other end still comes to exist.
_NOBODY = ""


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


def entries_of(changes: Sequence[Change], marker: Marker, before: Snapshot) -> list[Row]:
    """The entries that log these changes as the next revisions. `before` has the ids that they erase."""
    entries, offset = [], marker.logged
    for revision, change in enumerate(changes, marker.revision + 1):
        body = _body_of(change, marker.epoch)
        offset += len(body)
        ranks = [before.ids(entity).rank_of(id_) for entity, ids in change.erased.items() for id_ in ids]
        entries.append({"revision": revision, "body": body, "offset": offset, "ranks": ranks or None})
    return entries


def lock_since(transaction: Transaction, revision: int) -> tuple[Marker, list[Row] | None]:
    """The locked marker, and the entries from `revision` up to it: None if the log has a gap there."""
    marker, entries = lock_with_log(transaction, revision)
    return marker, entries if len(entries) == marker.revision - revision else None


def change_in(entry: Row) -> Change:
    """What an entry logs, with digests still in place of the erased ids."""
    body = orjson.loads(entry["body"])
    nobody = [_NOBODY] if body.get("erased") else []
    return Change(
        put={of: [_statement(of, row) for row in body.get(f"put_{of.name}", ())] for of in STORED_RELATIONS},
        withdrawn={of: [*map(tuple, body.get(f"delete_{of.name}", ()))] for of in STORED_RELATIONS},
        described={
            of: {detail.name: body.get(_key(of, detail.name), {}) for detail in of.details} for of in ENTITIES
        },
        erased={of: body.get(f"delete_{of.name}", []) + nobody for of in ENTITIES},
        scale=Scale(*body["scale"]) if "scale" in body else None,
        anchors=body.get("anchors"),
        implicit=body.get("implicit", False),
        bans=[*map(Ban.from_json, body.get("bans", ()))],
        policy=Policy(**body["policy"]) if "policy" in body else None,
    )


def replay(snapshot: Snapshot, entries: list[Row], epoch: str) -> Iterator[tuple[Snapshot, Change]]:
    """The snapshots that the entries lead to, each with the change that led to it.

    A series of puts is applied as one change, so that a reader keeps up with any number of writers.
    """
    logged = [(entry, change_in(entry)) for entry in entries]
    for only_puts, group in groupby(logged, lambda each: each[1].only_puts):
        series = list(group)
        if only_puts:
            series = [(series[-1][0], joined([change for _, change in series]))]
        for entry, change in series:
            erased = {
                entity: _erased_ids(digests, entry["ranks"] or [], snapshot.ids(entity), epoch)
                for entity, digests in change.erased.items()
            }
            if digests := change.erased.get(USERS):  # A ban may be all that is known of an id.
                erased[USERS] = [*{*erased[USERS], *ids_with(digests, snapshot.bans.ids, epoch)}]
            with_nobody = {entity: [*ids, _NOBODY] for entity, ids in erased.items() if change.erased[entity]}
            snapshot = apply_change(snapshot, replace(change, erased=with_nobody), entry["revision"])
            yield snapshot, replace(change, erased=erased)


def replayed(snapshot: Snapshot, entries: list[Row], epoch: str) -> Snapshot:
    """The snapshot after all of the entries."""
    last = deque(replay(snapshot, entries, epoch), maxlen=1)
    return last[0][0] if last else snapshot


def _erased_ids(digests: Sequence[str], ranks: list[int], ids: IdMap, epoch: str) -> list[str]:
    wanted = set(digests) - {_NOBODY}
    found = ids_with(wanted, {ids.at_rank(rank) for rank in ranks if rank < len(ids)}, epoch)
    # The ranks miss for a reader who lacks an erased id, or who read the graph while it was written to.
    return found if len(found) == len(wanted) else ids_with(wanted, ids.ids, epoch)


def erase(store: Store, entity: Entity, id_: str, before: int) -> None:
    """Take an erased user or item out of the entries that were written before its erasure."""
    (found,) = store.run("read/changes_holding", text=orjson.dumps(id_).decode(), before=before)
    for revision in found["revisions"]:
        store.transact(partial(_erase_from, revision, entity, id_))


def _erase_from(revision: int, entity: Entity, id_: str, transaction: Transaction) -> None:
    lock(transaction)
    for entry in transaction.run("read/change", revision=revision):
        body = orjson.loads(entry["body"])
        for relation in STORED_RELATIONS:
            for row in (*body.get(f"put_{relation.name}", ()), *body.get(f"delete_{relation.name}", ())):
                for place in relation.places_of(entity):
                    if row[place] == id_:
                        # The details go. A row that had a value gets one that tells nothing.
                        row[place], row[2:] = _NOBODY, [1.0] if row[2:] else []
        for detail in entity.details:
            body.get(_key(entity, detail.name), {}).pop(id_, None)
        if entity is USERS and "anchors" in body:
            body["anchors"] = [anchor for anchor in body["anchors"] if anchor != id_]
        if entity is USERS:
            body["bans"] = [ban for ban in body.get("bans", ()) if ban["id"] != id_]
        transaction.run("write/rewrite_change", revision=revision, body=_encoded({**body, "erased": True}))


def _body_of(change: Change, epoch: str) -> str:
    body: dict[str, Any] = {"scale": change.scale, "implicit": change.implicit}
    body |= {
        "bans": [ban.to_json() for ban in change.bans],
        "policy": change.policy and change.policy.to_dict(),
    }
    for relation in STORED_RELATIONS:
        body[f"put_{relation.name}"] = [_row(relation, each) for each in change.put.get(relation, ())]
        body[f"delete_{relation.name}"] = change.withdrawn.get(relation)
    for entity in ENTITIES:
        body |= {_key(entity, name): values for name, values in change.described.get(entity, {}).items()}
        body[f"delete_{entity.name}"] = [digest(id_, epoch) for id_ in change.erased.get(entity, ())]
    return _encoded(body if change.anchors is None else {**body, "anchors": change.anchors})


def _row(relation: Relation, statement: Statement) -> list[Any]:
    """It ends at the last detail that is given, so a release that lacks the later ones can read it."""
    row = [*statement[:3], *(statement.details.get(detail.name) for detail in relation.stored_details)]
    while row[-1] is None:
        row.pop()
    return row


def _statement(relation: Relation, row: list[Any]) -> Statement:
    details = {detail.name: value for detail, value in zip(relation.stored_details, row[3:], strict=False)}
    return Statement(row[0], row[1], row[2], details)


def _key(entity: Entity, detail: str) -> str:
    return f"{entity.noun}_{detail}s"


def _encoded(body: dict[str, Any]) -> str:
    """An empty list of anchors says that there are none. Any other empty part says nothing."""
    given = {name: value for name, value in body.items() if value or name == "anchors"}
    return orjson.dumps(given, default=list).decode()
