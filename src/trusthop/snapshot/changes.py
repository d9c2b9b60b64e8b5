"""One write, and the snapshot that it leads to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale, Snapshot

Pair = tuple[str, str]
# Two ids, a value, and perhaps a time in Unix seconds.
Entry = tuple[str, str, float | None] | tuple[str, str, float | None, float | None]
Stated = tuple[float, float | None]


@dataclass(frozen=True)
class Change:
    """A checked write: no self-tie, and every number in range.

    Deletions apply first. A put replaces the pair's value and its time. An id that a put or a name mentions
    comes to exist, unless the same change deletes it; a name of None clears the name. `anchors` replaces the
    anchors, and None leaves them.

    If `implicit`, the values of `put_ratings` are counts of interactions. A value of None is one interaction,
    and never lowers the count that the pair has already, so that the write is safe to repeat.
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
    anchors: Sequence[str] | None = None
    implicit: bool = False

    @property
    def parts(self) -> dict[str, Any]:
        """The fields that say anything. A change with none is empty."""
        parts = {name: value for name, value in vars(self).items() if value and name != "implicit"}
        if self.anchors is not None:
            parts["anchors"] = self.anchors
        return parts

    @property
    def users(self) -> set[str]:
        """The users whom it makes sure of."""
        users = {id_ for tie in self.put_ties for id_ in tie[:2]}
        return users.union((row[0] for row in self.put_ratings), self.user_names) - {*self.delete_users}

    @property
    def items(self) -> set[str]:
        return {*(row[1] for row in self.put_ratings), *self.item_names} - {*self.delete_items}

    def implicit_after(self, before: bool) -> bool:
        """Whether the ratings are interactions after this change."""
        if self.put_ratings:
            return self.implicit or self.put_ratings[0][2] is None
        return before and not self.scale


def distinct(entries: Iterable[Entry]) -> dict[Pair, Stated]:
    """Each pair's value and time. Of a repeated pair the latest time counts, and else the last row.

    >>> distinct([("a", "b", 1, 20.0), ("a", "b", -1, 10.0), ("a", "c", 1), ("a", "c", 0)])
    {('a', 'b'): (1.0, 20.0), ('a', 'c'): (0.0, None)}
    """
    latest: dict[Pair, Stated] = {}
    for entry in entries:
        pair, value, time = entry[:2], entry[2], time_in(entry)
        earlier = latest[pair][1] if pair in latest else None
        if earlier is None or (time is not None and time >= earlier):
            latest[pair] = (1.0 if value is None else float(value), time)
    return latest


def time_in(entry: Entry) -> float | None:
    """An entry's time, to the microsecond, which is what the database keeps."""
    return None if len(entry) == 3 or entry[3] is None else round(entry[3] * 1e6) / 1e6


def ratings_put(snapshot: Snapshot, change: Change) -> dict[Pair, Stated]:
    """What the change's rated pairs hold after it. Repeated interactions add up, as in a file."""
    latest = distinct(change.put_ratings)
    if not change.implicit_after(False):
        return latest
    counts = dict.fromkeys(latest, 0.0)
    for entry in change.put_ratings:
        counts[entry[:2]] += entry[2] or 1.0
    for pair in {entry[:2] for entry in change.put_ratings if entry[2] is None} - {*change.delete_ratings}:
        user, item = snapshot.users.find(pair[0]), snapshot.items.find(pair[1])
        if MISSING not in (user, item):
            counts[pair] = max(counts[pair], snapshot.ratings.get(user, item) or 0)
    return {pair: (counts[pair], time) for pair, (_, time) in latest.items()}


def apply_change(snapshot: Snapshot, change: Change, revision: int) -> Snapshot:
    """The snapshot after `change`. It shares all that the change leaves alone.

    Only deleting a user or an item renumbers the rest, and so costs a pass over the network.
    """
    users, user_moves = snapshot.users.without(change.delete_users)
    items, item_moves = snapshot.items.without(change.delete_items)
    ties = snapshot.ties.renumbered(user_moves, user_moves, (len(users), len(users)))
    ratings = snapshot.ratings.renumbered(user_moves, item_moves, (len(users), len(items)))
    users, items = users.added(change.users), items.added(change.items)
    anchors = snapshot.anchors
    if change.anchors is not None or change.delete_users:
        named = anchors if change.anchors is None else change.anchors
        anchors = tuple(sorted({id_ for id_ in named if id_ in users}))
    return Snapshot(
        users,
        items,
        _edited(ties, users, users, change.delete_ties, distinct(change.put_ties)),
        _edited(ratings, users, items, change.delete_ratings, ratings_put(snapshot, change)),
        change.scale or snapshot.declared_scale,
        _renamed(snapshot.user_names, change.user_names, change.delete_users),
        _renamed(snapshot.item_names, change.item_names, change.delete_items),
        revision,
        anchors=anchors,
        implicit=change.implicit_after(snapshot.implicit),
    )


def _edited(
    matrix: Matrix, row_ids: IdMap, column_ids: IdMap, deleted: Sequence[Pair], put: Mapping[Pair, Stated]
) -> Matrix:
    shape = len(row_ids), len(column_ids)
    if not deleted and not put and shape == (matrix.height, matrix.width):
        return matrix
    entries: dict[Pair, Stated] = dict.fromkeys(deleted, (np.nan, None))
    entries.update(put)
    rows = row_ids.find_all([row for row, _ in entries])
    columns = column_ids.find_all([column for _, column in entries])
    known = (rows != MISSING) & (columns != MISSING)
    values, times = np.array(list(entries.values()), np.float64).reshape(-1, 2)[known].T
    return matrix.edited(rows[known], columns[known], values, None if np.isnan(times).all() else times, shape)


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
