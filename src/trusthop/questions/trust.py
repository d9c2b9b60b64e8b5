"""How much one user trusts another, and whom a user trusts most, inferred on demand."""

from bisect import bisect_right
from collections.abc import Collection
from typing import Annotated, NotRequired, cast

import numpy as np
from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from trusthop.questions.names import Names, names_among
from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.questions.suggestions import expected_strength, flow_between
from trusthop.recommend.model import Fitted
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.results import Kind, Trust, Trusted
from trusthop.trust.settings import TrustSettings

IdsOnPath = Annotated[
    list[str], Field(description="The ids from the source to the target; empty with no path.")
]
KindOfTrust = Annotated[
    Kind, Field(description="`stated` is the source's own tie, of any strength; `unknown` has no path.")
]

_RANK = TypeAdapter(tuple[float, int, str])


class PairTrust(TypedDict):
    source: str
    target: str
    kind: KindOfTrust
    value: Annotated[
        float | None,
        Field(description="In (0, 1] if inferred, in [-1, 1] if stated, and null, never 0, with no path."),
    ]
    path: IdsOnPath
    distrusted_by: Annotated[
        list[str], Field(description="The users whom the source trusts directly and who distrust the target.")
    ]
    settings: TrustSettings
    names: Names


class TrustAnswer(PairTrust):
    """How much the source should trust the target, and through whom."""

    flow: NotRequired[
        Annotated[float, Field(description="The share of the source's trust that reaches the target.")]
    ]
    expected_strength: NotRequired[
        Annotated[
            float | None,
            Field(description="The tie that the source would likely state; null where ties are not graded."),
        ]
    ]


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


def trust_between(
    snapshot: Snapshot, settings: TrustSettings, source: str, target: str, budget: float | None = None
) -> PairTrust:
    pair = snapshot.user(source), snapshot.user(target)
    engine = engine_for(snapshot, settings)
    trust, distrusters = engine.between(*pair, budget), engine.distrusters(*pair).tolist()
    return answer_of(snapshot, settings, source, target, trust, distrusters)


def trust_with(
    snapshot: Snapshot, fitted: Fitted | None, trust: PairTrust, include: Collection[str]
) -> TrustAnswer:
    """The answer with those of `flow` and `expected_strength` that are asked for."""
    answer = cast(TrustAnswer, trust.copy())
    if "flow" in include:
        answer["flow"] = flow_between(snapshot, trust["source"], trust["target"])
    if "expected_strength" in include:
        answer["expected_strength"] = expected_strength(snapshot, fitted, trust["source"], trust["target"])
    return answer


def answer_of(
    snapshot: Snapshot, settings: TrustSettings, source: str, target: str, trust: Trust, against: list[int]
) -> PairTrust:
    ids = snapshot.users.ids
    path, distrusters = [ids[user] for user in trust.path], [ids[user] for user in against]
    return {
        "source": source,
        "target": target,
        "kind": trust.kind,
        "value": trust.value,
        "path": path,
        "distrusted_by": distrusters,
        "settings": settings,
        "names": names_among(snapshot.user_names, (source, target, *path, *distrusters)),
    }


def trusted_by(
    snapshot: Snapshot,
    settings: TrustSettings,
    source: str,
    limit: int,
    cursor: str | None = None,
    budget: float | None = None,
) -> TrustedPage:
    question = ("trusted", source, settings.model_dump())
    after = None if cursor is None else key_of(cursor, _RANK, *question)
    wanted = limit + 1 if after is None else None
    trusted = engine_for(snapshot, settings).trusted(snapshot.user(source), wanted, budget)
    first = 0 if after is None else _place_after(snapshot, trusted, *after)
    end = min(first + limit, len(trusted.targets))
    results = [_row(snapshot, trusted, place) for place in range(first, end)]
    next_cursor = None
    if end < len(trusted.targets):
        indegree = int(snapshot.indegree[trusted.targets[end - 1]])
        next_cursor = cursor_of((results[-1]["value"], indegree, results[-1]["target"]), *question)
    shown = [source, *(id_ for result in results for id_ in result["path"])]
    return {
        "source": source,
        "results": results,
        "next_cursor": next_cursor,
        "settings": settings,
        "names": names_among(snapshot.user_names, shown),
    }


def _row(snapshot: Snapshot, trusted: Trusted, place: int) -> TrustedUser:
    path = [snapshot.users[user] for user in trusted.path(place)]
    value = float(trusted.values[place])
    return {"target": path[-1], "kind": trusted.kind(place), "value": value, "path": path}


def _place_after(snapshot: Snapshot, trusted: Trusted, value: float, indegree: int, target: str) -> int:
    indegrees = snapshot.indegree[trusted.targets]
    by_id = trusted.targets < bisect_right(snapshot.users.ids, target)
    by_indegree = (indegrees > indegree) | ((indegrees == indegree) & by_id)
    return int(np.count_nonzero((trusted.values > value) | ((trusted.values == value) & by_indegree)))
