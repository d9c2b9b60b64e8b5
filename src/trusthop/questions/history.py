"""What users have stated of each other over time."""

from typing import TYPE_CHECKING, Annotated

from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Names, Note, StatedAt, Topic, doc
from trusthop.questions.paging import NextCursor
from trusthop.questions.stated import TiesQuery

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_KEY = TypeAdapter(tuple[float | None, str, str, int])


class HistoryQuery(TiesQuery):
    pass


class DatedTie(TypedDict):
    """A tie, with the span in which it stood."""

    source: str
    target: str
    strength: float
    time: StatedAt
    note: Note
    topic: Topic
    since: Annotated[str | None, doc("From when it stood; null for the beginning.")]
    until: Annotated[str | None, doc("When the next tie or a withdrawal ended it; null if it stands.")]


class HistoryPage(TypedDict):
    """Past and current ties by `since`, and then by source and target."""

    results: list[DatedTie]
    next_cursor: NextCursor
    names: Names


COLUMNS = dict.fromkeys(DatedTie.__annotations__) | {"strength": "float64"}


def answer(context: "Context", query: HistoryQuery) -> HistoryPage:
    from trusthop.snapshot.timeline import timeline_of

    timeline, after = timeline_of(context.snapshot, query.source, query.target), query.last_key(_KEY)
    first = 0 if after is None else timeline.place_after(after)
    rows = timeline.rows(slice(first, query.limit and first + query.limit))
    end = first + len(rows)
    return {
        "results": rows,
        "next_cursor": query.cursor_after(timeline.key_at(end - 1)) if end < len(timeline.until) else None,
        "names": context.snapshot.names_of(row[side] for row in rows for side in ("source", "target")),
    }
