"""One write, and the snapshot that it leads to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from trusthop.snapshot.arrays import Flags, Indices
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale, Snapshot

Pair = tuple[str, str]
Entry = tuple[str, str, float]


@dataclass(frozen=True)
class Change:
    """A checked write: no self-tie, and every number in range.

    Deletions apply first. Of a repeated pair the last value counts. An id that a put or a name mentions
    comes to exist, unless the same change deletes it; a name of None clears the name.
    """

    put_ties: Sequence[Entry] = ()
    put_ratings: Sequence[Entry] = ()
    delete_ties: Sequence[Pair] = ()
    delete_ratings: Sequence[Pair] = ()
    delete_users: Sequence[str] = ()
    delete_items: Sequence[str] = ()
    user_names: Mapping[str, str | None] = field(default_factory=dict)
    item_names: Mapping[str, str | None] = field(default_factory=dict)
    scale: Scale | None = None


def apply_change(snapshot: Snapshot, change: Change, revision: int) -> Snapshot:
    """The snapshot after `change`. It shares every part that the change leaves alone."""
    mentioned = {id_ for tie in change.put_ties for id_ in tie[:2]}
    mentioned.update((user for user, _, _ in change.put_ratings), change.user_names)
    users, user_moves = snapshot.users.edited(mentioned - {*change.delete_users}, change.delete_users)
    mentioned = {*(item for _, item, _ in change.put_ratings), *change.item_names}
    items, item_moves = snapshot.items.edited(mentioned - {*change.delete_items}, change.delete_items)
    ties = _renumbered(snapshot.ties, user_moves, user_moves, (len(users), len(users)))
    ratings = _renumbered(snapshot.ratings, user_moves, item_moves, (len(users), len(items)))
    return Snapshot(
        users,
        items,
        _edited(ties, users, users, change.delete_ties, change.put_ties),
        _edited(ratings, users, items, change.delete_ratings, change.put_ratings),
        change.scale or snapshot.declared_scale,
        _renamed(snapshot.user_names, change.user_names, change.delete_users),
        _renamed(snapshot.item_names, change.item_names, change.delete_items),
        revision,
        anchors=snapshot.anchors,
        implicit=snapshot.implicit,
    )


def _renumbered(
    matrix: Matrix, rows: Indices | None, columns: Indices | None, shape: tuple[int, int]
) -> Matrix:
    return matrix.edited(
        lambda old: old.renumbered(rows, columns, shape),
        lambda old: old.renumbered(columns, rows, shape[::-1]),
    )


def _edited(
    matrix: Matrix, row_ids: IdMap, column_ids: IdMap, deleted: Sequence[Pair], put: Sequence[Entry]
) -> Matrix:
    if deleted:
        rows, columns, _ = _places(deleted, row_ids, column_ids)
        matrix = matrix.edited(lambda old: old.without(rows, columns), lambda old: old.without(columns, rows))
    if put:
        latest = {(row, column): value for row, column, value in put}
        rows, columns, known = _places(latest, row_ids, column_ids)
        values = np.array(list(latest.values()), np.float64)[known]
        matrix = matrix.edited(
            lambda old: old.including(rows, columns, values), lambda old: old.including(columns, rows, values)
        )
    return matrix


def _places(pairs: Collection[Pair], row_ids: IdMap, column_ids: IdMap) -> tuple[Indices, Indices, Flags]:
    """The rows and columns of the pairs whose ids both exist, and which pairs those are."""
    rows = row_ids.find_all([row for row, _ in pairs])
    columns = column_ids.find_all([column for _, column in pairs])
    known = (rows != MISSING) & (columns != MISSING)
    return rows[known], columns[known], known


def _renamed(
    names: Mapping[str, str], given: Mapping[str, str | None], deleted: Collection[str]
) -> Mapping[str, str]:
    if not given and not deleted:
        return names
    renamed = dict(names)
    for id_, name in {**given, **dict.fromkeys(deleted)}.items():
        if name is None:
            renamed.pop(id_, None)
        else:
            renamed[id_] = name
    return renamed
