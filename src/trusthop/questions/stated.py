"""The ties and the ratings, as they were stated."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, NotRequired, Required

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    ItemNames,
    Names,
    Note,
    StatedAt,
    Topic,
    doc,
)
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import (
    OptionalId,
)
from trusthop.questions.verdict import InView
from trusthop.schema import RATINGS, TIES, Relation

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.snapshot.snapshot import Snapshot


_KEY = TypeAdapter(tuple[str, str])


class TiesQuery(Paged):
    source: OptionalId = Field(default=None, description="Only the ties from this user.")
    target: OptionalId = Field(default=None, description="Only the ties to this user.")


class TiesInView(InView, TiesQuery):
    pass


class RatingsQuery(Paged):
    user: OptionalId = Field(default=None, description="Only the ratings by this user.")
    item: OptionalId = Field(default=None, description="Only the ratings of this item.")
    include: Literal["voices"] | None = Field(
        default=None, description="Add each rater's voice, as the guarded model hears it. It needs anchors."
    )


class Tie(TypedDict, total=False):
    source: Required[str]
    target: Required[str]
    strength: Required[float]
    time: StatedAt
    note: Note
    topic: Topic


class Rating(TypedDict, total=False):
    user: Required[str]
    item: Required[str]
    rating: Required[float]
    time: StatedAt


class TiePage(TypedDict):
    """Ties in order of source, then of target. They have a `time`, `note` or `topic` if any tie has one."""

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
        Annotated[dict[str, float], doc("If included: each rater's voice in the guarded model, by id.")]
    ]


def list_ties(context: "Context", query: TiesQuery) -> TiePage:
    ties, next_cursor = _page(context.snapshot, TIES, query.source, query.target, query)
    names = context.snapshot.names_of(tie[end] for tie in ties for end in TIES.ends)
    return {"results": ties, "next_cursor": next_cursor, "names": names}


def list_ties_in_view(context: "Context", query: TiesInView) -> TiePage:
    return list_ties(context.viewed(*query.view), query)


def list_ratings(context: "Context", query: RatingsQuery) -> RatingPage:
    snapshot = context.snapshot
    ratings, next_cursor = _page(snapshot, RATINGS, query.user, query.item, query)
    raters = [rating["user"] for rating in ratings]
    page: RatingPage = {
        "results": ratings,
        "next_cursor": next_cursor,
        "names": snapshot.names_of(raters),
        "item_names": snapshot.item_names_of(rating["item"] for rating in ratings),
    }
    if query.include:
        from trusthop.recommend.serving import voices_by_id

        page["voices"] = voices_by_id(snapshot, context.model, raters)
    return page


def _page(
    snapshot: "Snapshot", relation: Relation, start: str | None, end: str | None, query: Paged
) -> tuple[list[Any], str | None]:
    from trusthop.snapshot.listing import rows_in_order

    limit = query.limit
    found = rows_in_order(snapshot, relation, start, end, query.last_key(_KEY), limit and limit + 1)
    if limit is None or len(found) <= limit:
        return found, None
    return found[:limit], query.cursor_after([found[limit - 1][name] for name in relation.ends])
