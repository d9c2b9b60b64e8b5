"""The data as it was stated: users and items by their ids or names, and the ties and ratings between them."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, NotRequired, Required

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    Item,
    ItemNames,
    Names,
    User,
    about,
)
from trusthop.arguments import (
    Id,
    frame_of_rows,
    id_of,
    whole_if,
)
from trusthop.loaders.times import iso
from trusthop.questions.base import Questions
from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.ids import IdMap, as_text
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

Time = Annotated[str | None, about("When it was stated, in ISO 8601 and UTC; null if that is not known.")]

_ID = TypeAdapter(str)
_PAIR = TypeAdapter(tuple[str, str])


class UserPage(TypedDict):
    results: list[User]
    next_cursor: NextCursor


class ItemPage(TypedDict):
    results: list[Item]
    next_cursor: NextCursor


class Tie(TypedDict, total=False):
    source: Required[str]
    target: Required[str]
    strength: Required[float]
    time: Time


class Rating(TypedDict, total=False):
    user: Required[str]
    item: Required[str]
    rating: Required[float]
    time: Time


class TiePage(TypedDict):
    """Ties in order of source, then of target. They have a `time` if any tie in the network has one."""

    results: list[Tie]
    next_cursor: NextCursor
    names: Names


class RatingPage(TypedDict):
    """Ratings in order of user, then of item. They have a `time` if any rating in the network has one."""

    results: list[Rating]
    next_cursor: NextCursor
    names: Names
    item_names: ItemNames
    voices: NotRequired[
        Annotated[dict[str, float], about("If included: each rater's voice in the guarded model, by id.")]
    ]


class StatedQuestions(Questions):
    def user(self, id: Id) -> User:
        """One user's display name, and the counts of their ties and ratings.

        >>> network.user("mal").negative_in
        1
        """
        return describe_user(self._snapshot, id_of(id))

    def item(self, id: Id) -> Item:
        """One item's display name, and the count and mean of its ratings.

        >>> network.item("heat")
        Item(id='heat', name=None, ratings=2, mean_rating=4.5)
        """
        return describe_item(self._snapshot, id_of(id))

    def ties(self, source: Id | None = None, target: Id | None = None) -> pd.DataFrame:
        """The stated ties from `source`, to `target`, or all of them, in order of id.

        >>> network.ties(target="mal")
          source target  strength
        0    bob    mal      -1.0
        """
        ends = (None if end is None else id_of(end) for end in (source, target))
        page = list_ties(self._snapshot, next(ends), next(ends), None)
        return frame_of_rows(page["results"], Tie.__annotations__, self._whole_with([source, target]))

    def ratings(self, user: Id | None = None, item: Id | None = None) -> pd.DataFrame:
        """The ratings by `user`, of `item`, or all of them, in order of id.

        >>> network.ratings("ann")
          user item  rating
        0  ann   up     3.0
        """
        ends = (None if end is None else id_of(end) for end in (user, item))
        page = list_ratings(self._snapshot, next(ends), next(ends), None)
        whole = self._whole_with([user]) | whole_if([item], "items")
        return frame_of_rows(page["results"], Rating.__annotations__, whole)


def describe_user(snapshot: Snapshot, id_: str) -> User:
    user = snapshot.user(id_)
    stated, received = snapshot.ties.row(user)[1], snapshot.ties.transposed.row(user)[1]
    ratings = snapshot.ratings.row(user)[1]
    return User(
        id=id_,
        name=snapshot.user_names.get(id_),
        ties_out=len(stated),
        ties_in=len(received),
        indegree=int(np.count_nonzero(received > 0)),
        negative_in=int(np.count_nonzero(received < 0)),
        negative_out=int(np.count_nonzero(stated < 0)),
        ratings=len(ratings),
        mean_rating=float(ratings.mean()) if len(ratings) and not snapshot.implicit else None,
    )


def describe_item(snapshot: Snapshot, id_: str) -> Item:
    ratings = snapshot.ratings.transposed.row(snapshot.item(id_))[1]
    mean = float(ratings.mean()) if len(ratings) and not snapshot.implicit else None
    return Item(id_, snapshot.item_names.get(id_), len(ratings), mean)


class _Finder:
    """Searches one kind of id. It keeps the names folded for as long as they do not change."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._folded: tuple[Mapping[str, str], pa.Array, pa.Array] | None = None

    def find(
        self, ids: IdMap, names: Mapping[str, str], prefix: str, limit: int, cursor: str | None
    ) -> tuple[list[str], str | None]:
        """Ids that begin with `prefix`, then those with a word in their name that does; each part sorted."""
        after = None if cursor is None else key_of(cursor, _ID, self._kind, prefix)
        among_ids = after is None or after.startswith(prefix)
        found = ids.starting_with(prefix, limit + 1, after) if among_ids else []
        if len(found) <= limit and names and prefix:
            found += self._by_name(names, prefix, None if among_ids else after)[: limit + 1].to_pylist()
        more = len(found) > limit
        return found[:limit], cursor_of(found[limit - 1], self._kind, prefix) if more else None

    def _by_name(self, names: Mapping[str, str], prefix: str, after: str | None) -> pa.Array:
        folded = self._folded
        if folded is None or folded[0] is not names:
            named = sorted(names)
            folded = self._folded = names, as_text(named), _fold([names[id_] for id_ in named])
        _, ids, texts = folded
        wanted = _fold([prefix])[0].as_py().rstrip()
        if not wanted:
            return ids[:0]
        matches = pc.and_not(pc.match_substring(texts, wanted), pc.starts_with(ids, prefix))
        return ids.filter(matches if after is None else pc.and_(matches, pc.greater(ids, after)))


def _fold(texts: list[str]) -> pa.Array:
    """The texts in lower case and without accents, with one space before each word."""
    plain = pc.replace_substring_regex(pc.utf8_normalize(as_text(texts), "NFKD"), r"\pM+", "")
    spaced = pc.utf8_replace_slice(pc.utf8_lower(plain), 0, 0, " ")
    return pc.replace_substring_regex(spaced, r"[\pP\pZ\s]+", " ")


_users, _items = _Finder("users"), _Finder("items")


def find_users(snapshot: Snapshot, prefix: str, limit: int, cursor: str | None = None) -> UserPage:
    found, next_cursor = _users.find(snapshot.users, snapshot.user_names, prefix, limit, cursor)
    return {"results": [describe_user(snapshot, id_) for id_ in found], "next_cursor": next_cursor}


def find_items(snapshot: Snapshot, prefix: str, limit: int, cursor: str | None = None) -> ItemPage:
    found, next_cursor = _items.find(snapshot.items, snapshot.item_names, prefix, limit, cursor)
    return {"results": [describe_item(snapshot, id_) for id_ in found], "next_cursor": next_cursor}


def list_ties(
    snapshot: Snapshot, source: str | None, target: str | None, limit: int | None, cursor: str | None = None
) -> TiePage:
    row, column = (None if id_ is None else snapshot.user(id_) for id_ in (source, target))
    table = _Table(snapshot.ties, snapshot.users, snapshot.users, ("source", "target", "strength"))
    ties, next_cursor = table.page(row, column, limit, cursor, ("ties", source, target))
    names = snapshot.names_of(tie[end] for tie in ties for end in ("source", "target"))
    return {"results": ties, "next_cursor": next_cursor, "names": names}


def list_ratings(
    snapshot: Snapshot, user: str | None, item: str | None, limit: int | None, cursor: str | None = None
) -> RatingPage:
    row = None if user is None else snapshot.user(user)
    column = None if item is None else snapshot.item(item)
    table = _Table(snapshot.ratings, snapshot.users, snapshot.items, ("user", "item", "rating"))
    ratings, next_cursor = table.page(row, column, limit, cursor, ("ratings", user, item))
    return {
        "results": ratings,
        "next_cursor": next_cursor,
        "names": snapshot.names_of(rating["user"] for rating in ratings),
        "item_names": snapshot.item_names_of(rating["item"] for rating in ratings),
    }


class _Table(NamedTuple):
    """A matrix as rows with ids, in the order of those ids."""

    matrix: Matrix
    row_ids: IdMap
    column_ids: IdMap
    fields: tuple[str, str, str]

    def page(
        self, row: int | None, column: int | None, limit: int | None, cursor: str | None, question: object
    ) -> tuple[list[Any], str | None]:
        after = None if cursor is None else key_of(cursor, _PAIR, question)
        entries: list[dict[str, Any]] = []
        for each in self._rows(row, column, after):
            entries += self._entries(each, column, after, limit)
            if limit is not None and len(entries) > limit:
                last = entries[limit - 1]
                return entries[:limit], cursor_of([last[field] for field in self.fields[:2]], question)
        return entries, None

    def _rows(self, row: int | None, column: int | None, after: tuple[str, str] | None) -> Indices:
        """The rows that may have entries for the page, in order. The cursor's ids may have been deleted."""
        ranks = self.row_ids.ranks
        if row is not None:
            rows = np.array([row], np.int32)
        elif column is not None:
            rows = self.matrix.transposed.row(column)[0]
        else:
            rows = np.flatnonzero(self.matrix.counts).astype(np.int32)
        if after is not None:
            rows = rows[ranks[rows] >= self.row_ids.rank_after(after[0]) - (after[0] in self.row_ids)]
        return rows[np.argsort(ranks[rows], kind="stable")]

    def _entries(
        self, row: int, column: int | None, after: tuple[str, str] | None, limit: int | None
    ) -> list[dict[str, Any]]:
        (columns, values), times = self.matrix.row(row), self.matrix.row_details(row).get("time")
        ranks = self.column_ids.ranks[columns]
        places = np.argsort(ranks) if column is None else np.flatnonzero(columns == column)
        if after is not None and self.row_ids[row] == after[0]:
            places = places[ranks[places] >= self.column_ids.rank_after(after[1])]
        places = places[: limit and limit + 1]
        found = zip(self.column_ids.take(columns[places]), values[places].tolist(), strict=True)
        entries = [dict(zip(self.fields, (self.row_ids[row], *entry), strict=True)) for entry in found]
        if times is not None:
            for entry, time in zip(entries, times[places].tolist(), strict=True):
                entry["time"] = None if np.isnan(time) else iso(time)
        return entries
