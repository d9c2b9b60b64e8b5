"""Whose verdict has changed between two times."""

import time
from bisect import bisect_right
from typing import TYPE_CHECKING, Annotated

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Names, Outcome, Risk, doc
from trusthop.errors import InputError
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import Day, Query
from trusthop.questions.verdict import Asker, OnTopic
from trusthop.times import iso

if TYPE_CHECKING:
    from trusthop.questions.context import Context

# A cursor keeps the first page's `until`, so that all pages compare the same two times.
_KEY = TypeAdapter(tuple[float, str])


class Span(Query):
    since: Day = Field(description="The earlier time. A bare date is 00:00 UTC.", examples=["2024-06-01"])
    until: Day | None = Field(default=None, description="The later time; by default now.")


class ChangesQuery(Paged, OnTopic, Asker, Span):
    pass


class Shift(TypedDict):
    """A user whose verdict differs, with the risk that goes with `now`. One with no tie is `unknown`."""

    user: str
    was: Outcome
    now: Outcome
    risk: Risk


class ChangesPage(TypedDict):
    """The users whose verdict as of `until` is not that as of `since`, by id."""

    source: str | None
    since: str
    until: Annotated[str, doc("As it was asked, or else the clock at the first page.")]
    results: list[Shift]
    next_cursor: NextCursor
    names: Names


COLUMNS = {"user": None, "was": "str", "now": "str", "risk": "float64"}


def answer(context: "Context", query: ChangesQuery) -> ChangesPage:
    from trusthop.verdicts.comparing import differences

    until, after = query.last_key(_KEY) or (round(time.time(), 6) if query.until is None else query.until, "")
    if until < query.since:
        end = "in the future" if query.until is None else f"after until, {iso(until)}"
        raise InputError(f"since is {iso(query.since)}, which is {end}. Give an earlier one.")
    before, later = (context.viewed(as_of, query.topic or None).snapshot for as_of in (query.since, until))
    found = differences(before, later, query.source, (query.since, until))
    found = found[bisect_right(found, after, key=lambda row: row["user"]) :]
    rows = found[: query.limit]
    return {
        "source": query.source,
        "since": iso(query.since),
        "until": iso(until),
        "results": rows,
        "next_cursor": query.cursor_after((until, rows[-1]["user"])) if len(rows) < len(found) else None,
        "names": context.snapshot.names_of([query.source or ""], (row["user"] for row in rows)),
    }
