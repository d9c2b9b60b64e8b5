"""Whose verdict would change if some users were banned, erased or unbanned."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Names
from trusthop.questions.changes import Shift
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import IdList
from trusthop.questions.verdict import Asker
from trusthop.schema import USERS

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_KEY = TypeAdapter(str)


class WhatIfQuery(Paged, Asker):
    ban: IdList = Field(default_factory=list, description="The ids to ban.", examples=[["u2"]])
    remove: IdList = Field(default_factory=list, description="The users to erase.", examples=[[]])
    unban: IdList = Field(default_factory=list, description="The ids whose bans to lift.", examples=[[]])


class WhatIfPage(TypedDict):
    """The users whose verdict would differ, by id. Nothing is stored."""

    source: str | None
    results: list[Shift]
    next_cursor: NextCursor
    names: Names


def answer(context: "Context", query: WhatIfQuery) -> WhatIfPage:
    from trusthop.snapshot.changes import Change, apply_change
    from trusthop.verdicts.comparing import differences

    before = context.snapshot
    before.require_erasable(USERS, query.remove)
    erased = apply_change(before, Change(erased={USERS: query.remove}), before.revision)
    after = replace(erased, bans=erased.bans.edited((), query.unban)).governed(banned=query.ban)
    rows, next_cursor = query.page_of(differences(before, after, query.source), lambda row: row["user"], _KEY)
    names = before.names_of([query.source or ""], (row["user"] for row in rows))
    return {"source": query.source, "results": rows, "next_cursor": next_cursor, "names": names}
