"""Live writes: their checks, and storing them."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trusthop.app.store.gateway import Row, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import FORMAT, Marker, scale_values
from trusthop.errors import InputError, NotFoundError
from trusthop.snapshot.changes import Change, Entry, Pair, Stated, distinct, ratings_put, time_in
from trusthop.snapshot.snapshot import Scale, Snapshot

_DAY = 86_400
_YEAR_ONE = -62_135_596_800
_TRIM_EVERY = changelog.KEPT_CHARACTERS // 16


def admitted(
    transaction: Transaction, change: Change, marker: Marker, current: Callable[[], Snapshot]
) -> Change:
    """The change as it is stored and logged, with each pair once, if the data allows it.

    `current` gives the snapshot at the marker's revision, which plain ties and ratings do not need.
    """
    implicit = change.implicit_after(False)
    if not changelog.only_puts(change) or change.implicit_after(marker.implicit) != marker.implicit:
        _check_against(transaction, change, current(), marker)
    _check_ratings(change, change.scale or marker.scale)
    ratings = ratings_put(current(), change) if implicit else distinct(change.put_ratings)
    ties = distinct(change.put_ties)
    return replace(change, put_ties=_entries(ties), put_ratings=_entries(ratings), implicit=implicit)


def store_changes(
    transaction: Transaction, marker: Marker, change: Change, entries: list[Row], locked: bool
) -> Marker | None:
    """Store `change` just as `apply_change` applies it, log it as `entries`, and return the new marker.

    A change that only puts need not have `locked` the marker. If that is out of date, nothing is stored,
    and the result is None.
    """
    revision, logged = entries[-1]["revision"], entries[-1]["offset"]
    values = {"revision": revision, "logged": logged, **_delete(transaction, marker, change, revision)}
    if change.scale:
        values.update(scale_values(change.scale), scale_revision=revision)
    if change.anchors is not None:
        values["anchors_revision"] = revision
    if (implicit := change.implicit_after(marker.implicit)) != marker.implicit:
        values["implicit"] = implicit
    if implicit or change.anchors or any(len(row) > 3 for row in (*change.put_ties, *change.put_ratings)):
        values["format"] = FORMAT
    # A load reads the log to learn which writes to leave alone, so nothing is dropped while one goes on.
    loading = marker.held and not marker.lease_run
    drop = 0 if loading else revision - changelog.KEPT_ENTRIES
    stored = transaction.run(
        "write/put",
        users=list(change.users),
        items=list(change.items),
        ties=_columns(change.put_ties),
        ratings=_columns(change.put_ratings),
        log={"entries": entries, "revision": revision, "values": values, "drop": drop},
        expected=None if locked else [marker.epoch, marker.format, marker.revision, marker.active_run or ""],
    )
    if not stored:
        return None
    for kind, names in (("user", change.user_names), ("item", change.item_names)):
        if names:
            transaction.run(f"write/{kind}_names", ids=list(names), names=list(names.values()))
    if change.anchors is not None:
        transaction.run("write/anchors", ids=list(change.anchors))
    if logged // _TRIM_EVERY > marker.logged // _TRIM_EVERY and not loading:
        transaction.run("write/trim_changes", offset=logged - changelog.KEPT_CHARACTERS)
    return Marker.model_validate({**stored[0]["marker"], "now": marker.now})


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


def _columns(rows: Sequence[Entry]) -> dict[str, list[Any]] | None:
    if not rows:
        return None
    times = [None if (at := time_in(row)) is None else round(at * 1e6) for row in rows]
    starts, ends, values = ([row[place] for row in rows] for place in range(3))
    return {"starts": starts, "ends": ends, "values": values, "times": times}


def check_values(change: Change) -> None:
    """What can be told from the change alone."""
    for source, target, strength, *_ in change.put_ties:
        if source == target:
            raise InputError(f'The user "{source}" cannot have a tie to themselves.')
        if strength is None or not -1 <= strength <= 1:
            raise InputError(
                f'The tie from "{source}" to "{target}" has strength {strength}, outside -1 to 1.'
            )
    implicit = change.implicit_after(False)
    for user, item, rating, *_ in change.put_ratings:
        if not change.implicit and (rating is None) != implicit:
            raise InputError(
                f'The write mixes ratings with interactions, from "{user}" and "{item}" on. '
                "Give a rating in every row, or in none."
            )
        if rating is not None and not math.isfinite(rating):
            raise InputError(f'The rating of "{item}" by "{user}" is not a finite number.')
        if rating is not None and implicit and rating <= 0:
            raise InputError(f'The count of "{item}" for "{user}" is {rating:g}, and must be above 0.')
    if change.scale and not -math.inf < change.scale.low < change.scale.high < math.inf:
        raise InputError("A scale needs a finite lowest rating below a finite highest one.")
    for entry in (*change.put_ties, *change.put_ratings):
        if len(entry) > 3 and entry[3] is not None and not _YEAR_ONE <= entry[3] <= time.time() + _DAY:
            fault = "more than a day ahead of the clock" if entry[3] > 0 else "not a date"
            raise InputError(f'The time given for "{entry[0]}" and "{entry[1]}" is {fault}.')
    if "" in change.users or "" in change.items:
        raise InputError("An id cannot be empty.")


def _check_ratings(change: Change, scale: Scale | None) -> None:
    """Its ratings fit the declared scale, if there is one."""
    if scale and change.implicit_after(False):
        raise InputError(
            f"The network holds ratings from {scale.low:g} to {scale.high:g}, as declared, and they cannot "
            "be mixed with interactions. Give a rating in every row."
        )
    for user, item, rating, *_ in change.put_ratings:
        if scale and rating is not None and not scale.low <= rating <= scale.high:
            raise InputError(
                f'The rating {rating:g} of "{item}" by "{user}" is outside the declared scale, '
                f"{scale.low:g} to {scale.high:g}."
            )


def _check_against(transaction: Transaction, change: Change, snapshot: Snapshot, marker: Marker) -> None:
    """The ids that it deletes or makes anchors exist, and its scale and kind of rating suit those stored."""
    for user in change.delete_users:
        snapshot.user(user)
    for item in change.delete_items:
        snapshot.item(item)
    if unknown := {id_ for id_ in change.anchors or () if id_ not in snapshot.users} - change.users:
        raise NotFoundError(f'There is no user with the id "{min(unknown)}" to make an anchor.')
    rated = len(snapshot.ratings) or "ratings" in marker.changing
    if rated and change.implicit_after(marker.implicit) != marker.implicit:
        raise InputError(
            "The network holds interactions, which have no rating or scale, and cannot be mixed with ratings."
            if marker.implicit
            else "The network holds ratings, which cannot be mixed with interactions. Give a rating."
        )
    if change.scale and rated:
        values = snapshot.ratings.values
        if "ratings" in marker.changing:  # A load has written ratings that the snapshot lacks.
            values = np.array(
                [end for end in transaction.run("read/rating_range")[0].values() if end is not None]
            )
        if np.any((values < change.scale.low) | (values > change.scale.high)):
            raise InputError(
                f"The stored ratings run from {values.min():g} to {values.max():g}, outside a scale of "
                f"{change.scale.low:g} to {change.scale.high:g}."
            )


def _entries(pairs: Mapping[Pair, Stated]) -> list[Entry]:
    return [(*pair, value) if at is None else (*pair, value, at) for pair, (value, at) in pairs.items()]
