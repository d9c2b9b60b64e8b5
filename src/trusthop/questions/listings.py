"""The ties and ratings as they were stated, a page at a time, from either end."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.errors import NotFoundError
from trusthop.questions.names import ItemNames, Names, names_among
from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

_PAIR = TypeAdapter(tuple[str, str])


class Tie(TypedDict):
    source: str
    target: str
    strength: float


class Rating(TypedDict):
    user: str
    item: str
    rating: float


class TiePage(TypedDict):
    """Ties in order of source, then of target."""

    results: list[Tie]
    next_cursor: NextCursor
    names: Names


class RatingPage(TypedDict):
    """Ratings in order of user, then of item."""

    results: list[Rating]
    next_cursor: NextCursor
    names: Names
    item_names: ItemNames


def list_ties(
    snapshot: Snapshot, source: str | None, target: str | None, limit: int, cursor: str | None = None
) -> TiePage:
    row, column = (None if id_ is None else snapshot.user(id_) for id_ in (source, target))
    table = _Table(snapshot.ties, snapshot.users, snapshot.users)
    entries, next_cursor = table.page(row, column, limit, cursor, ("ties", source, target))
    return {
        "results": [{"source": one, "target": other, "strength": value} for one, other, value in entries],
        "next_cursor": next_cursor,
        "names": names_among(snapshot.user_names, (id_ for entry in entries for id_ in entry[:2])),
    }


def list_ratings(
    snapshot: Snapshot, user: str | None, item: str | None, limit: int, cursor: str | None = None
) -> RatingPage:
    row = None if user is None else snapshot.user(user)
    column = None if item is None else snapshot.item(item)
    table = _Table(snapshot.ratings, snapshot.users, snapshot.items)
    entries, next_cursor = table.page(row, column, limit, cursor, ("ratings", user, item))
    return {
        "results": [{"user": rater, "item": rated, "rating": value} for rater, rated, value in entries],
        "next_cursor": next_cursor,
        "names": names_among(snapshot.user_names, (entry[0] for entry in entries)),
        "item_names": names_among(snapshot.item_names, (entry[1] for entry in entries)),
    }


def require_tie(source: str, target: str, snapshot: Snapshot) -> None:
    if snapshot.ties.get(snapshot.user(source), snapshot.user(target)) is None:
        raise NotFoundError(f'There is no tie from "{source}" to "{target}".')


def require_rating(user: str, item: str, snapshot: Snapshot) -> None:
    if snapshot.ratings.get(snapshot.user(user), snapshot.item(item)) is None:
        raise NotFoundError(f'There is no rating of "{item}" by "{user}".')


class _Table(NamedTuple):
    matrix: Matrix
    row_ids: IdMap
    column_ids: IdMap

    def page(
        self, row: int | None, column: int | None, limit: int, cursor: str | None, question: object
    ) -> tuple[list[tuple[str, str, float]], str | None]:
        matrix = self.matrix
        start, end = (0, len(matrix)) if row is None else matrix.offsets[row : row + 2].tolist()
        if cursor is not None:
            start = max(start, self._place_after(*key_of(cursor, _PAIR, question)))
        if column is None:
            places = np.arange(start, min(end, start + limit + 1))
        else:
            places = start + np.flatnonzero(matrix.columns[start:end] == column)[: limit + 1]
        rows = np.searchsorted(matrix.offsets, places, "right") - 1
        entries = [
            (self.row_ids[each], self.column_ids[matrix.columns[place]], float(matrix.values[place]))
            for each, place in zip(rows[:limit], places[:limit], strict=True)
        ]
        return entries, cursor_of(entries[-1][:2], question) if len(places) > limit else None

    def _place_after(self, row_id: str, column_id: str) -> int:
        """Where the entries after this pair begin. Either id may have been deleted since."""
        row = bisect_left(self.row_ids.ids, row_id)
        place = int(self.matrix.offsets[row])
        if row_id in self.row_ids:
            columns, _ = self.matrix.row(row)
            place += int(np.searchsorted(columns, bisect_right(self.column_ids.ids, column_id)))
        return place
