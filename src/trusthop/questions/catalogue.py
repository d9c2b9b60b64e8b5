"""Users and items: one by its id, or those whose id or name begins with some text."""

from collections.abc import Mapping
from typing import Annotated

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.snapshot.ids import IdMap, as_text
from trusthop.snapshot.snapshot import Snapshot

Name = Annotated[str | None, Field(description="The display name, if one was given.")]

_ID = TypeAdapter(str)


class User(TypedDict):
    id: str
    name: Name
    ties_out: Annotated[int, Field(description="The ties that the user has stated, of any strength.")]
    ties_in: Annotated[int, Field(description="The ties stated to the user, of any strength.")]
    indegree: Annotated[int, Field(description="How many of `ties_in` have a strength above 0.")]
    ratings: Annotated[int, Field(description="How many items the user has rated.")]
    mean_rating: float | None


class Item(TypedDict):
    id: str
    name: Name
    ratings: Annotated[int, Field(description="How many users have rated the item.")]
    mean_rating: float | None


class UserPage(TypedDict):
    results: list[User]
    next_cursor: NextCursor


class ItemPage(TypedDict):
    results: list[Item]
    next_cursor: NextCursor


def describe_user(snapshot: Snapshot, id_: str) -> User:
    user = snapshot.user(id_)
    _, ratings = snapshot.ratings.row(user)
    return {
        "id": id_,
        "name": snapshot.user_names.get(id_),
        "ties_out": int(snapshot.ties.counts[user]),
        "ties_in": int(snapshot.ties.transposed.counts[user]),
        "indegree": int(snapshot.indegree[user]),
        "ratings": len(ratings),
        "mean_rating": float(ratings.mean()) if len(ratings) else None,
    }


def describe_item(snapshot: Snapshot, id_: str) -> Item:
    _, ratings = snapshot.ratings.transposed.row(snapshot.item(id_))
    return {
        "id": id_,
        "name": snapshot.item_names.get(id_),
        "ratings": len(ratings),
        "mean_rating": float(ratings.mean()) if len(ratings) else None,
    }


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
