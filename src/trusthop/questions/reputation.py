"""Everyone by score, for leaderboards, allow lists and block lists."""

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    Basis,
    Names,
    Outcome,
)
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import (
    AT_COMMAS,
    Count,
)
from trusthop.questions.ranking import Standing
from trusthop.questions.verdict import Viewpoint

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.snapshot.arrays import Flags, Floats, Integers
    from trusthop.snapshot.ids import IdMap


ReputationOrder = Literal["best", "worst"]
ReputationSort = Literal["score", "risk"]

_KEY = TypeAdapter(tuple[float, str])


class ReputationQuery(Paged, Viewpoint):
    verdict: Annotated[list[Outcome], AT_COMMAS] = Field(
        default_factory=list, description="Only those with one of these verdicts, with commas between them."
    )
    min_vouchers: Count = Field(default=0, description="Only those with this many vouchers.")
    max_risk: float | None = Field(
        default=None, ge=0, le=1, description="Only those whose risk is known, and at most this."
    )
    min_independent: Count = Field(default=0, description="Only those with this many independent vouchers.")
    sort: ReputationSort = Field(default="score", description="What best and worst go by.")
    order: ReputationOrder = Field(default="best", description="Whether the best or the worst come first.")


class ReputationPage(TypedDict):
    """Users by score or by risk, and then by id."""

    source: str | None
    results: list[Standing]
    next_cursor: NextCursor
    basis: Basis
    names: Names


def answer(context: "Context", query: ReputationQuery) -> ReputationPage:
    """The source is not listed. A banned id is, even if it is no user's."""
    from trusthop.verdicts.labels import VERDICTS
    from trusthop.verdicts.reasons import basis_of
    from trusthop.verdicts.standings import standings_of_all

    snapshot = context.viewed(*query.view).snapshot
    users, standings = standings_of_all(snapshot, query.source, query.ages_from)
    is_listed = np.arange(len(users)) != users.find(query.source or "")
    is_listed &= standings.voucher_count >= query.min_vouchers
    is_listed &= standings.independent_vouchers >= query.min_independent
    if query.verdict:
        is_listed &= np.isin(standings.verdict, [VERDICTS.index(verdict) for verdict in query.verdict])
    if query.max_risk is not None:
        is_listed &= standings.risk <= query.max_risk
    keys = -standings.score if query.sort == "score" else np.nan_to_num(standings.risk)
    page, next_cursor = page_of_users(query, users, keys if query.order == "best" else -keys, is_listed)
    results = standings.rows(users.take(page), page)
    basis = basis_of(snapshot, query.source, query.at)
    if (query.sort == "risk" or query.max_risk is not None) and np.isnan(standings.risk).any():
        basis += "; the network has too little distrust to tell a risk, unless the policy gives a base_rate"
    return {
        "source": query.source,
        "results": results,
        "next_cursor": next_cursor,
        "basis": basis,
        "names": snapshot.names_of([query.source or ""], (row["target"] for row in results)),
    }


def page_of_users(
    query: Paged, users: "IdMap", keys: "Floats", is_listed: "Flags"
) -> "tuple[Integers, str | None]":
    """The query's page of the listed users, by rising key and then by id, and the next cursor."""
    if after := query.last_key(_KEY):
        is_listed = is_listed & (
            (keys > after[0]) | ((keys == after[0]) & (users.ranks >= users.rank_after(after[1])))
        )
    found, limit = np.flatnonzero(is_listed), query.limit
    if limit is None or len(found) <= limit:
        return found[np.lexsort((users.ranks[found], keys[found]))], None
    found = found[keys[found] <= np.partition(keys[found], limit)[limit]]  # Only these need sorting.
    page = found[np.lexsort((users.ranks[found], keys[found]))[:limit]]
    return page, query.cursor_after((float(keys[page[-1]]), users[page[-1]]))
