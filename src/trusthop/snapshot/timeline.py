"""Current and past ties together, each with the span in which it stood."""

from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from trusthop.schema import NUMBER, PAST_TIES, SINCE, STRENGTH, TIES, USERS, Relation
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.columns import has_value, shown_values
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.history import Records
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.times import EARLIEST

# A row's place in the order: its `since`, or None for the beginning; its two ids; and its number in its pair.
Key = tuple[float | None, str, str, int]

# Those who page through all of it share one.
_whole = Derived()


class Timeline(NamedTuple):
    """Ties by `since`, and then by their ids. Those of a pair are numbered in turn, the current one too."""

    users: IdMap
    ties: Records
    until: Floats

    def place_after(self, key: Key) -> int:
        """How many rows sort before or at `key`, which need not be that of a row."""
        since = -np.inf if key[0] is None else key[0]
        return bisect_right(range(len(self.until)), (since, *key[1:]), key=self._sort_key)

    def key_at(self, place: int) -> Key:
        since, *others = self._sort_key(place)
        return None if np.isinf(since) else since, *others  # type: ignore[return-value]

    def rows(self, part: slice) -> list[Any]:
        ties = self.ties.taken(part)
        cells = dict(zip(TIES.ends, map(self.users.take, ties.ends), strict=True))
        cells |= {field.name: shown_values(field, ties.columns[field.name]) for field in TIES.fields}
        cells["since"] = shown_values(SINCE, np.where(np.isinf(ties.since), np.nan, ties.since))
        # A tie with no time that was replaced in its own file has ended, but at no known time.
        cells["until"] = shown_values(SINCE, np.where(np.isinf(self.until[part]), EARLIEST, self.until[part]))
        return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]

    def _sort_key(self, place: int) -> tuple[float, str, str, int]:
        tie = self.ties.taken(slice(place, place + 1))
        (source,), (target,) = map(self.users.take, tie.ends)
        return tie.since.item(), source, target, int(tie.columns[NUMBER.name].item())


def timeline_of(snapshot: Snapshot, source: str | None, target: str | None) -> Timeline:
    """Of the ties from `source`, to `target`, between the two, or of all."""
    if source is None and target is None:
        return _whole.get(snapshot.ties, lambda: _timeline(snapshot, None, None), snapshot.past_ties)
    return _timeline(
        snapshot, *(None if id_ is None else snapshot.index(USERS, id_) for id_ in (source, target))
    )


def _timeline(snapshot: Snapshot, source: int | None, target: int | None) -> Timeline:
    ties = Records.joined(*(_selected(snapshot, each, source, target) for each in (PAST_TIES, TIES)))
    # A current tie has no number, and NaN sorts last.
    ties = ties.taken(np.lexsort((ties.columns[NUMBER.name], ties.since, ties.pairs)))
    until = np.append(np.where(np.diff(ties.pairs) == 0, ties.since[1:], np.nan), np.nan)[: len(ties.pairs)]
    ties = ties.with_columns(number=np.arange(len(until)) - ties.pairs.searchsorted(ties.pairs))
    sources, targets = (snapshot.users.ranks[end] for end in ties.ends)
    order = np.lexsort((targets, sources, ties.since))
    order = order[has_value(ties.columns[STRENGTH.name][order])]
    return Timeline(snapshot.users, ties.taken(order), until[order])


def _selected(snapshot: Snapshot, relation: Relation, source: int | None, target: int | None) -> Records:
    matrix = snapshot.matrix(relation)
    if not len(matrix) or (source is None and target is None):
        return Records.of_matrix(matrix, relation)
    side, user = (matrix.transposed, target) if source is None else (matrix, source)
    assert user is not None
    others, values = side.row(user)
    pairs = others.astype(np.int64) << 32 | user if source is None else user << 32 | others.astype(np.int64)
    found = Records.of(pairs, {relation.value.name: values, **side.row_details(user)})
    return found if source is None or target is None else found.taken(others == target)
