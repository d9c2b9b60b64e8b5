"""What a load must write, worked out on arrays before anything is written."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale, Snapshot

# A node's or a relationship's record, and one record of properties.
_ENTRY_BYTES = 75


class TableEdits(NamedTuple):
    """What happens to the ties or to the ratings. `starts` and `ends` give the matrices' ids."""

    starts: IdMap
    ends: IdMap
    added: Matrix
    updated: Matrix
    removed: Matrix


class NodeEdits(NamedTuple):
    """What happens to the users or to the items. A name of None is cleared.

    `kept` would be removed, were their nodes not another program's too.
    """

    added: list[str]
    removed: list[str]
    kept: list[str]
    names: dict[str, str | None]


@dataclass(frozen=True)
class Difference:
    before: Snapshot
    after: Snapshot
    nodes: Mapping[str, NodeEdits]  # By "user" and "item".
    tables: Mapping[str, TableEdits]  # By "ties" and "ratings".

    def counts(self) -> dict[str, dict[str, int]]:
        """How much is added, updated and removed."""
        names = [name for edits in self.nodes.values() for name in edits.names.values()]
        scale = self.after.declared_scale
        rescaled = scale != self.before.declared_scale
        return {
            "added": {f"{kind}s": len(edits.added) for kind, edits in self.nodes.items()}
            | {table: len(edits.added) for table, edits in self.tables.items()},
            "updated": {table: len(edits.updated) for table, edits in self.tables.items()}
            | {"names": len(names) - names.count(None), "scale": int(rescaled and scale is not None)},
            "removed": {f"{kind}s": len(edits.removed) for kind, edits in self.nodes.items()}
            | {table: len(edits.removed) for table, edits in self.tables.items()}
            | {"names": names.count(None), "scale": int(rescaled and scale is None)},
        }

    @property
    def new_anchors(self) -> bool:
        """Whether the anchors change, other than by the removal of users."""
        return self.after.anchors != tuple(id_ for id_ in self.before.anchors if id_ in self.after.users)

    def kept_and_untied(self) -> list[str]:
        """The users who stay for another program's sake, and lose ties by this load."""
        ties = self.tables["ties"]
        losing = ties.removed.counts + ties.removed.column_counts > 0
        return [id_ for id_ in self.nodes["user"].kept if losing[ties.starts.find(id_)]]

    def least_bytes(self) -> int:
        """The disk that writing this takes at the very least."""
        return _ENTRY_BYTES * sum(self.counts()["added"].values())

    def changing(self) -> list[str]:
        """Which of "ties", "ratings" and "details" (all that no inference reads) are written."""
        changed = {
            table for table, edits in self.tables.items() if edits.added or edits.updated or edits.removed
        }
        if self.after.implicit != self.before.implicit:
            changed.add("ratings")
        if self.new_anchors or any(any(counts.values()) for counts in self.counts().values()):
            changed.add("details")
        return sorted(changed)


def difference(
    stored: Snapshot,
    given: Snapshot,
    replaced: Collection[str] = (),
    foreign: Callable[[str, list[str]], list[str]] = lambda kind, ids: [],
) -> Difference:
    """What adding `given` to `stored` changes.

    `replaced` names those of "ties", "ratings", "user_names" and "item_names" that lose what `given` lacks.
    `foreign` picks, from some users or items, those that must not be removed.
    """
    implicit = _kind_after(stored, given, "ratings" in replaced)
    users, items = _Union.of(stored.users, given.users), _Union.of(stored.items, given.items)
    ties, tie_edits = _merged(stored.ties, given.ties, users, users, "ties" in replaced)
    ratings, rating_edits = _merged(stored.ratings, given.ratings, users, items, "ratings" in replaced)

    # A user who is in neither new file goes if both are replaced. If only one is, the other still speaks
    # for its users, and only those go whom this load leaves with nothing.
    lone = ~_mentioned(ties, ratings) & ~users.in_given()
    if not {"ties", "ratings"} <= set(replaced):
        lone &= _mentioned(tie_edits.removed, rating_edits.removed)
    gone_users = users.ids.array.filter(lone).to_pylist()
    gone_items = items.ids.array.filter(~items.in_given()).to_pylist() if "ratings" in replaced else []
    kept_users, kept_items = foreign("user", gone_users), foreign("item", gone_items)
    gone_users, gone_items = sorted({*gone_users} - {*kept_users}), sorted({*gone_items} - {*kept_items})

    scale = given.declared_scale or (None if "ratings" in replaced else stored.declared_scale)
    if implicit and scale:
        raise InputError(
            "Interactions have no rating scale, and cannot be mixed with ratings. "
            "Leave out --scale; if the database has one, pass --replace."
        )
    _check_scale(scale, ratings, given.declared_scale is not None)
    merged = Snapshot(users.ids, items.ids, ties, ratings, scale, implicit=implicit)
    anchors = given.anchors or stored.anchors
    after = apply_change(
        merged, Change(delete_users=gone_users, delete_items=gone_items, anchors=anchors), stored.revision
    )
    user_names = _names(
        stored.user_names, given.user_names, after.users, "user_names" in replaced, kept_users
    )
    item_names = _names(
        stored.item_names, given.item_names, after.items, "item_names" in replaced, kept_items
    )
    return Difference(
        stored,
        replace(after, user_names=user_names, item_names=item_names),
        {
            "user": NodeEdits(
                users.new(), gone_users, kept_users, _renamed(stored.user_names, user_names, after.users)
            ),
            "item": NodeEdits(
                items.new(), gone_items, kept_items, _renamed(stored.item_names, item_names, after.items)
            ),
        },
        {"ties": tie_edits, "ratings": rating_edits},
    )


def _kind_after(stored: Snapshot, given: Snapshot, replaced: bool) -> bool:
    """Whether the ratings will be a log of interactions."""
    if not len(given.ratings):
        return stored.implicit if len(stored.ratings) and not replaced else given.implicit
    if len(stored.ratings) and stored.implicit != given.implicit and not replaced:
        held, new = ("interactions", "ratings") if stored.implicit else ("ratings", "interactions")
        advice = "Pass --implicit if its numbers are counts, or" if stored.implicit else "Pass"
        raise InputError(
            f"The database holds {held} and this load has {new}; the two cannot be mixed. "
            f"{advice} --replace to put the {new} in their place."
        )
    return given.implicit


class _Union(NamedTuple):
    """The ids of both sides, and where each side's indices land among them."""

    ids: IdMap
    stored: Indices
    given: Indices

    @classmethod
    def of(cls, stored: IdMap, given: IdMap) -> "_Union":
        if not len(stored):
            return cls(given, np.empty(0, np.int32), np.arange(len(given), dtype=np.int32))
        ids = IdMap.of(stored.array, given.array)
        return cls(ids, ids.find_all(stored.array), ids.find_all(given.array))

    def in_given(self) -> Flags:
        return np.bincount(self.given, minlength=len(self.ids)) > 0

    def new(self) -> list[str]:
        new: list[str] = self.ids.array.filter(
            np.bincount(self.stored, minlength=len(self.ids)) == 0
        ).to_pylist()
        return new


def _merged(
    stored: Matrix, given: Matrix, starts: _Union, ends: _Union, replaced: bool
) -> tuple[Matrix, TableEdits]:
    shape = (len(starts.ids), len(ends.ids))
    stored = stored.renumbered(starts.stored, ends.stored, shape)
    given = given.renumbered(starts.given, ends.given, shape)
    # Keys rise along a matrix, so the entries that both have come in the same order in each.
    stored_keys, given_keys = _keys(stored), _keys(given)
    repeated, known = _among(stored_keys, given_keys), _among(given_keys, stored_keys)
    differs = known.copy()
    old, new = _times(stored)[repeated], _times(given)[known]
    revalued = given.values[known] != stored.values[repeated]
    if replaced:
        differs[known] = revalued | ((new != old) & ~(np.isnan(new) & np.isnan(old)))
    else:
        # As within one file, the latest time wins. A row with no time takes none away from an equal one.
        differs[known] = (revalued | (~np.isnan(new) & (new != old))) & ~(new < old)
    added, updated = given.where(~known), given.where(differs)
    edits = TableEdits(starts.ids, ends.ids, added, updated, stored.where(~repeated & replaced))
    if replaced or not len(stored):
        return given, edits
    put = given.where(~known | differs)
    return stored.including(put.rows, put.columns, put.values, put.times), edits


def _times(matrix: Matrix) -> Floats:
    """In microseconds, which is all that the database keeps."""
    return np.full(len(matrix), np.nan) if matrix.times is None else np.round(matrix.times * 1e6)


def _keys(matrix: Matrix) -> Integers:
    return matrix.rows.astype(np.int64) * matrix.width + matrix.columns


def _among(keys: Integers, others: Integers) -> Flags:
    found: Flags = np.append(others, -1)[np.searchsorted(others, keys)] == keys
    return found


def _mentioned(ties: Matrix, ratings: Matrix) -> Flags:
    mentioned: Flags = ties.counts + ties.column_counts + ratings.counts > 0
    return mentioned


def _check_scale(scale: Scale | None, ratings: Matrix, is_new: bool) -> None:
    if scale is None or not len(ratings):
        return
    low, high = ratings.values.min(), ratings.values.max()
    if low < scale.low or high > scale.high:
        whose = "given with --scale" if is_new else "declared in the database"
        raise InputError(
            f"With those in the database, the ratings would run from {low:g} to {high:g}, outside the scale "
            f"{whose}, {scale.low:g} to {scale.high:g}. Pass a --scale that holds them all, or --replace."
        )


def _names(
    stored: Mapping[str, str], given: Mapping[str, str], ids: IdMap, replaced: bool, kept: list[str]
) -> dict[str, str]:
    staying = {id_: stored[id_] for id_ in kept if id_ in stored} if replaced else stored
    names = {**staying, **given}
    return {id_: name for id_, name in names.items() if id_ in ids}


def _renamed(before: Mapping[str, str], after: Mapping[str, str], ids: IdMap) -> dict[str, str | None]:
    cleared = dict.fromkeys(id_ for id_ in before if id_ not in after and id_ in ids)
    return {**cleared, **{id_: name for id_, name in after.items() if before.get(id_) != name}}
