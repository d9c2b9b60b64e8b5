"""Users and items, by their ids or their names."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    Name,
    doc,
)
from trusthop.questions.paging import NextCursor, Paged
from trusthop.schema import HIDDEN, ITEMS, MAX_ID_LENGTH, TAGS, USERS, Entity

if TYPE_CHECKING:
    from trusthop.questions.context import Context


_KEY = TypeAdapter(str)


class PrefixQuery(Paged):
    prefix: str = Field(
        default="",
        max_length=MAX_ID_LENGTH,
        description="The start of an id, or of a word in a display name, in any case. Exact ids come first.",
    )


@dataclass
class User:
    id: str
    name: Name
    ties_out: Annotated[int, doc("The ties that the user has stated, of any strength.")]
    ties_in: Annotated[int, doc("The ties stated to the user, of any strength.")]
    indegree: Annotated[int, doc("How many of `ties_in` have a strength above 0.")]
    negative_in: Annotated[int, doc("How many of `ties_in` have a strength below 0.")]
    negative_out: Annotated[int, doc("How many of `ties_out` have a strength below 0.")]
    ratings: Annotated[int, doc("How many items the user has rated.")]
    mean_rating: float | None


@dataclass
class Item:
    id: str
    name: Name
    ratings: Annotated[int, doc("How many users have rated the item.")]
    mean_rating: float | None
    tags: Annotated[list[str], doc(TAGS.description)] = field(default_factory=list)
    hidden: Annotated[bool, doc(HIDDEN.description)] = False


class UserPage(TypedDict):
    results: list[User]
    next_cursor: NextCursor


class ItemPage(TypedDict):
    results: list[Item]
    next_cursor: NextCursor


def describe_user(context: "Context", id_: str) -> User:
    snapshot = context.snapshot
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


def describe_item(context: "Context", id_: str) -> Item:
    snapshot = context.snapshot
    ratings = snapshot.ratings.transposed.row(snapshot.item(id_))[1]
    mean = float(ratings.mean()) if len(ratings) and not snapshot.implicit else None
    tags, hidden = (snapshot.item_details.get(each.name, {}).get(id_) for each in (TAGS, HIDDEN))
    return Item(id_, snapshot.item_names.get(id_), len(ratings), mean, [*(tags or ())], bool(hidden))


def find_users(context: "Context", query: PrefixQuery) -> UserPage:
    found, next_cursor = _found(context, USERS, query)
    return {"results": [describe_user(context, id_) for id_ in found], "next_cursor": next_cursor}


def find_items(context: "Context", query: PrefixQuery) -> ItemPage:
    found, next_cursor = _found(context, ITEMS, query)
    return {"results": [describe_item(context, id_) for id_ in found], "next_cursor": next_cursor}


def _found(context: "Context", entity: Entity, query: PrefixQuery) -> tuple[list[str], str | None]:
    from trusthop.snapshot.finding import find

    limit = query.limit or len(context.snapshot.ids(entity))
    found = find(context.snapshot, entity, query.prefix, limit + 1, query.last_key(_KEY, of=entity.name))
    return found[:limit], query.cursor_after(found[limit - 1], of=entity.name) if len(found) > limit else None
