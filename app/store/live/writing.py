"""Storing live writes just as `apply_change` applies them, and logging them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from trusthop.app.store.gateway import Row, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import FORMAT, Marker, scale_values
from trusthop.app.store.live.checks import check_against, check_ratings
from trusthop.errors import InputError
from trusthop.snapshot.changes import Change, Entry, Pair, Stated, distinct, ratings_put, time_in
from trusthop.snapshot.snapshot import Snapshot

# Parameters with which write/put stores nothing.
REHEARSAL: dict[str, Any] = {"ids": {}, "ties": {}, "ratings": {}, "log": {}}

_TRIM_EVERY = changelog.KEPT_CHARACTERS // 16
# The most characters of other processes' writes that an unlocked write catches up with.
_MOST_MISSED = 10_000
# What an unlocked write takes for granted of the marker.
_ASSUMED = ("epoch", "format", "active_run", "scale_low", "scale_high", "implicit", "lease", "changing")


def store_changes(
    transaction: Transaction,
    changes: Sequence[Change],
    marker: Marker,
    current: Callable[[], Snapshot],
    kept: int,
) -> tuple[Marker, list[Row]]:
    """Store the changes under the marker's lock, if the data allows them. Gives the new marker and entries.

    `current` gives the snapshot at the marker's revision, which plain ties and ratings do not need. The log
    is left with `kept` entries.
    """
    for change in changes:
        if not _is_plain(change, marker):
            check_against(transaction, change, current(), marker)
    change, entries = _admitted(changes, marker, current)
    revision, logged = entries[-1]["revision"], entries[-1]["offset"]
    parameters = _put(change, entries, marker, kept)
    parameters["log"]["values"] |= _delete(transaction, marker, change, revision)
    (stored,) = transaction.run("write/put", **parameters)
    for kind, names in (("user", change.user_names), ("item", change.item_names)):
        if names:
            transaction.run(f"write/{kind}_names", ids=list(names), names=list(names.values()))
    if change.anchors is not None:
        transaction.run("write/anchors", ids=list(change.anchors))
    if logged // _TRIM_EVERY > marker.logged // _TRIM_EVERY and not _is_loading(marker):
        transaction.run("write/trim_changes", offset=logged - changelog.KEPT_CHARACTERS)
    return news_of(parameters, stored)


def unlocked_put(changes: Sequence[Change], marker: Marker, snapshot: Snapshot) -> dict[str, Any] | None:
    """The parameters with which write/put alone stores plain ties and ratings, if `marker` is nearly current.

    None means that only `store_changes` can store them, or tell what is wrong with them.
    """
    if marker.lease or marker.changing or not all(_is_plain(change, marker) for change in changes):
        return None
    try:
        change, entries = _admitted(changes, marker, lambda: snapshot)
    except InputError:
        return None
    # Counts of interactions rest on the snapshot. And the write that is due to trim the log takes the lock.
    until_trim = (marker.logged // _TRIM_EVERY + 1) * _TRIM_EVERY - entries[-1]["offset"] - 1
    slack = min(0 if change.implicit else _MOST_MISSED, until_trim)
    assumed = {name: False if (value := getattr(marker, name)) in (None, []) else value for name in _ASSUMED}
    parameters = _put(change, entries, marker, changelog.kept_entries(snapshot))
    parameters["log"] |= {"assumed": assumed, "slack": slack}
    return parameters


def news_of(parameters: dict[str, Any], stored: Row) -> tuple[Marker, list[Row]]:
    """From the row of write/put: the new marker, and all entries since the one that the caller knew."""
    missed = stored["missed"]
    own = [{**entry, "revision": entry["revision"] + len(missed)} for entry in parameters["log"]["entries"]]
    return Marker.model_validate({**stored["marker"], "now": stored["now"]}), missed + own


def _is_plain(change: Change, marker: Marker) -> bool:
    """Whether it only puts ties, and ratings of the kind that the network holds."""
    return changelog.only_puts(change) and change.implicit_after(marker.implicit) == marker.implicit


def _is_loading(marker: Marker) -> bool:
    """A load reads the log to learn which writes to leave alone, so nothing is dropped while one goes on."""
    return marker.held and not marker.lease_run


def _admitted(
    changes: Sequence[Change], marker: Marker, current: Callable[[], Snapshot]
) -> tuple[Change, list[Row]]:
    """The changes as one, with each pair once, and the entries that log them."""
    cleaned = []
    for change in changes:
        check_ratings(change, change.scale or marker.scale)
        implicit = change.implicit_after(False)
        ratings = ratings_put(current(), change) if implicit else distinct(change.put_ratings)
        ties = distinct(change.put_ties)
        cleaned.append(replace(change, put_ties=_rows(ties), put_ratings=_rows(ratings), implicit=implicit))
    entries = changelog.entries_of(cleaned, marker, current)
    return changelog.joined(cleaned) if len(cleaned) > 1 else cleaned[0], entries


def _put(change: Change, entries: list[Row], marker: Marker, kept: int) -> dict[str, Any]:
    """The parameters of write/put, for a caller who holds the lock."""
    revision, values = entries[-1]["revision"], dict[str, Any]()
    if change.scale:
        values.update(scale_values(change.scale), scale_revision=revision)
    if change.anchors is not None:
        values["anchors_revision"] = revision
    if (implicit := change.implicit_after(marker.implicit)) != marker.implicit:
        values["implicit"] = implicit
    if implicit or change.anchors or any(len(row) > 3 for row in (*change.put_ties, *change.put_ratings)):
        values["format"] = FORMAT
    return {
        "ids": {"users": list(change.users), "items": list(change.items)},
        "ties": _columns(change.put_ties),
        "ratings": _columns(change.put_ratings),
        "log": {
            "entries": entries,
            "values": values,
            "drop": 0 if _is_loading(marker) else revision - kept,
            "revision": marker.revision,
            "logged": marker.logged,
            "assumed": {},
            "slack": 0,
        },
    }


def _delete(transaction: Transaction, marker: Marker, change: Change, revision: int) -> dict[str, Any]:
    """Carry out the change's deletions, and return what the marker must say of them."""
    values: dict[str, Any] = {}
    for kind, ids, table, pairs in (
        ("user", change.delete_users, "ties", change.delete_ties),
        ("item", change.delete_items, "ratings", change.delete_ratings),
    ):
        if ids:
            transaction.run(f"write/retire_{kind}s", ids=list(set(ids)), revision=revision)
            values.update({"purging": True, f"{table}_revision": revision})
        if pairs:
            starts, ends = zip(*set(pairs), strict=True)
            if transaction.run(f"write/delete_{table}", starts=starts, ends=ends)[0]["changed"]:
                values[f"{table}_revision"] = revision
    if change.delete_users and marker.held:
        gone = (changelog.digest(id_, marker.epoch) for id_ in change.delete_users)
        values["lease_deleted"] = [*marker.lease_deleted, *gone]
    elif change.delete_users and marker.lease:
        # The lease has run out. If its holder does come back, it must not write edges of these users.
        values["lease"] = None
    return values


def _columns(rows: Sequence[Entry]) -> dict[str, list[Any]]:
    times = [None if (at := time_in(row)) is None else round(at * 1e6) for row in rows]
    starts, ends, values = ([row[place] for row in rows] for place in range(3))
    return {"starts": starts, "ends": ends, "values": values, "times": times}


def _rows(pairs: Mapping[Pair, Stated]) -> list[Entry]:
    return [(*pair, value) if at is None else (*pair, value, at) for pair, (value, at) in pairs.items()]
