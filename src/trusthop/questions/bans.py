"""Who is banned, since when and why."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Names, doc
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import Query, Switch
from trusthop.schema import MAX_ID_LENGTH, NOTE, WITHOUT_NUL

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_KEY = TypeAdapter(tuple[str, float])


class Grounds(Query):
    """What a ban says."""

    reason: str = Field(
        min_length=1, max_length=NOTE.limit, pattern=WITHOUT_NUL, description="Why.", examples=["Never paid"]
    )
    by: str | None = Field(
        default=None, max_length=MAX_ID_LENGTH, pattern=WITHOUT_NUL, description="Who decided it."
    )


class BansQuery(Paged):
    lifted: Switch = Field(default=False, description="Also list the bans that were lifted.")


class ListedBan(TypedDict):
    id: str
    time: Annotated[str | None, doc("When it began, in ISO 8601 and UTC.")]
    reason: str
    by: str | None
    lifted: Annotated[str | None, doc("When it ended; null while it stands.")]


class BansPage(TypedDict):
    """By id, and then by time."""

    results: list[ListedBan]
    next_cursor: NextCursor
    names: Names


COLUMNS = {"id": "str", "time": None, "reason": "str", "by": "str", "lifted": None}


def answer(context: "Context", query: BansQuery) -> BansPage:
    snapshot = context.snapshot
    listed = snapshot.bans.all if query.lifted else [*snapshot.bans.standing.values()]
    bans, next_cursor = query.page_of(listed, lambda ban: ban.key, _KEY)
    names = snapshot.names_of(ban.id for ban in bans)
    return {"results": [ban.to_json() for ban in bans], "next_cursor": next_cursor, "names": names}
