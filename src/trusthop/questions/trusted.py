"""Whom a user trusts, by a tie or by inference."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    IdsOnPath,
    KindOfTrust,
    Names,
)
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import (
    FromSource,
    SearchQuery,
)
from trusthop.trust.settings import TrustSettings

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.snapshot.snapshot import Snapshot
    from trusthop.trust.results import Trusted


_KEY = TypeAdapter(tuple[float, int, str])


class TrustedQuery(SearchQuery, Paged, FromSource):
    pass


class TrustedUser(TypedDict):
    target: str
    kind: KindOfTrust
    value: float
    path: IdsOnPath


class TrustedPage(TypedDict):
    """The users whom the source trusts, by falling value, then falling indegree, then id."""

    source: str
    results: list[TrustedUser]
    next_cursor: NextCursor
    settings: TrustSettings
    names: Names


COLUMNS = tuple(TrustedUser.__annotations__)


def answer(context: "Context", query: TrustedQuery) -> TrustedPage:
    snapshot, (engine, budget) = context.snapshot, context.search(query)
    source, limit, settings = query.source, query.limit, engine.settings.model_dump()
    after = query.last_key(_KEY, **settings)
    # One more than the page tells whether another follows. A later page must find its place among all.
    trusted = engine.trusted(snapshot.user(source), limit + 1 if limit and not after else None, budget)
    first = 0 if after is None else _place_after(snapshot, trusted, *after)
    end = len(trusted.targets) if limit is None else min(first + limit, len(trusted.targets))
    results: list[TrustedUser] = []
    for place in range(first, end):
        path, value = snapshot.users.take(trusted.path(place)), float(trusted.values[place])
        results.append({"target": path[-1], "kind": trusted.kind(place), "value": value, "path": path})
    next_cursor = None
    if end < len(trusted.targets):
        indegree = int(snapshot.indegree[trusted.targets[end - 1]])
        next_cursor = query.cursor_after((results[-1]["value"], indegree, results[-1]["target"]), **settings)
    return {
        "source": source,
        "results": results,
        "next_cursor": next_cursor,
        "settings": engine.settings,
        "names": snapshot.names_of([source], *(result["path"] for result in results)),
    }


def _place_after(snapshot: "Snapshot", trusted: "Trusted", value: float, indegree: int, target: str) -> int:
    indegrees = snapshot.indegree[trusted.targets]
    by_id = snapshot.users.ranks[trusted.targets] < snapshot.users.rank_after(target)
    by_indegree = (indegrees > indegree) | ((indegrees == indegree) & by_id)
    return int(np.count_nonzero((trusted.values > value) | ((trusted.values == value) & by_indegree)))
