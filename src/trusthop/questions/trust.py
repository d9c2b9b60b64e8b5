"""How much one user trusts another and why, whom a user trusts most, and whom they might trust next."""

from collections.abc import Collection
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import (
    Explanation,
    IdsOnPath,
    KindOfTrust,
    Names,
    Suggestion,
    Suggestions,
    Trust,
)
from trusthop.arguments import (
    Id,
    Measure,
    Settings,
    count_of,
    frame_of_rows,
    frame_of_table,
    id_of,
    limit_of,
    measures_of,
    work_of,
)
from trusthop.questions.base import Questions
from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.recommend.model import Model
from trusthop.recommend.pagerank import pagerank_from, suggested
from trusthop.recommend.sparse import SparseVector
from trusthop.recommend.strength import expected_strengths
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine
from trusthop.trust.explain import explained_paths
from trusthop.trust.inference import RunRequest, inferred_table
from trusthop.trust.results import Found, Trusted
from trusthop.trust.settings import TrustSettings, laid_over
from trusthop.verdicts.scoring import DISTRUSTED, hear

_RANK = TypeAdapter(tuple[float, int, str])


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


class TrustQuestions(Questions):
    def trust(
        self, source: Id, target: Id, *, include: Collection[Measure] = (), **settings: Unpack[Settings]
    ) -> Trust:
        """How closely `source` is connected to `target`, by the paper's method, and through whom.

        A stated tie is returned as it is. Otherwise the value is that of the best path that the method finds.
        `include` adds `flow` and `expected_strength`.

        >>> answer = network.trust("ann", "cat", method="exact")
        >>> answer.kind, answer.path
        ('inferred', ['ann', 'bob', 'cat'])
        """
        engine, budget = self._engine(settings)
        answer = trust_between(engine, id_of(source), id_of(target), budget)
        for measure in measures_of(include):
            if measure == "flow":
                answer.flow = flow_between(self._snapshot, answer.source, answer.target)
            else:
                pair = answer.source, answer.target
                answer.expected_strength = expected_strength(self._snapshot, self._model, *pair)
        return answer

    def explain(self, source: Id, target: Id, *, paths: int = 5, **settings: Unpack[Settings]) -> Explanation:
        """The same trust, with the arithmetic of its best `paths` and where the threshold pruned them.

        >>> [(each.path, each.outcome) for each in network.explain("ann", "cat").paths]
        [(['ann', 'bob', 'cat'], 'recorded')]
        """
        engine, budget = self._engine(settings)
        return explain_trust(engine, id_of(source), id_of(target), count_of(paths, "paths"), budget)

    def trusted(self, source: Id, limit: int | None = None, **settings: Unpack[Settings]) -> pd.DataFrame:
        """The users whom `source` trusts, by a tie or by inference, best first.

        >>> network.trusted("ann")
          target      kind     value             path
        0    bob    stated  1.000000       [ann, bob]
        1    cat  inferred  0.777778  [ann, bob, cat]
        """
        page = self._trusted_page(id_of(source), limit_of(limit), None, settings)
        return frame_of_rows(page["results"], TrustedUser.__annotations__, self._whole_with([source]))

    def infer(
        self,
        *,
        top_k: int | None = None,
        max_edges: int | None = None,
        max_work: float | None = None,
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """The inferred trust of every pair, or each source's best `top_k`. `via` lists the intermediates.

        `max_edges` lowers k until the rows fit. Without it, more than 20 million rows are refused.
        `max_work` is the limit on the whole enumeration, 5e10 steps by default.

        >>> network.infer(top_k=50)
          source target     value  hops    via
        0    ann    cat  0.777778     2  [bob]
        """
        request = self._request(top_k, max_edges, max_work, settings)
        with self._progress() as report:
            table = inferred_table(self._snapshot, request, report)
        return frame_of_table(table, self._whole)

    def suggest(self, source: Id, limit: int = 10, **settings: Unpack[Settings]) -> Suggestions:
        """Whom `source` might trust next: users to whom it has no tie and whom it would not distrust.

        >>> [each.target for each in network.suggest("ann").results]
        ['cat']
        """
        engine, budget = self._engine(settings)
        return suggest(engine, id_of(source), count_of(limit, "limit"), budget, self._shared)

    def _trusted_page(
        self, source: str, limit: int | None, cursor: str | None, settings: Settings
    ) -> TrustedPage:
        engine, budget = self._engine(settings)
        return trusted_by(engine, source, limit, cursor, budget)

    def _request(
        self, top_k: int | None, max_edges: int | None, max_work: float | None, settings: Settings
    ) -> RunRequest:
        return RunRequest(
            laid_over(self._settings, settings),
            limit_of(top_k, "top_k"),
            limit_of(max_edges, "max_edges"),
            None if max_work is None else work_of(max_work),
        )


def trust_between(engine: Engine, source: str, target: str, budget: float | None = None) -> Trust:
    pair = engine.snapshot.user(source), engine.snapshot.user(target)
    return Trust(*_pair_fields(engine, pair, engine.between(*pair, budget)))


def explain_trust(
    engine: Engine, source: str, target: str, paths: int, budget: float | None = None
) -> Explanation:
    pair = engine.snapshot.user(source), engine.snapshot.user(target)
    found = engine.between(*pair, budget)
    explained = explained_paths(engine, *pair, found, paths, budget)
    answer = Explanation(*_pair_fields(engine, pair, found), paths=explained)  # type: ignore[misc]
    answer.names |= engine.snapshot.names_of(id_ for each in explained for id_ in each.path)
    return answer


def _pair_fields(engine: Engine, pair: tuple[int, int], found: Found) -> tuple[Any, ...]:
    """The fields of `PairTrust`, in their order."""
    users = engine.snapshot.users
    ends, path, distrusters = users.take(pair), users.take(found.path), users.take(engine.distrusters(*pair))
    names = engine.snapshot.names_of((*ends, *path, *distrusters))
    return *ends, found.kind, found.value, path, distrusters, engine.settings, names


def flow_between(snapshot: Snapshot, source: str, target: str) -> float:
    """The share of `source`'s trust that reaches `target`; 0 if none does."""
    start, end = snapshot.user(source), snapshot.user(target)
    return float(pagerank_from(snapshot.ties, start).at(np.array([end], np.int32))[0])


def expected_strength(snapshot: Snapshot, model: Model, source: str, target: str) -> float | None:
    """The tie that `source` would state to `target`; None for oneself, and where ties are not graded."""
    sources, targets = (np.array([snapshot.user(id_)], np.int32) for id_ in (source, target))
    biases = model.statistics_for(snapshot).tie_biases
    if source == target or biases.low == biases.high:
        return None
    return float(expected_strengths(snapshot.ties, biases, model.strength, sources, targets)[0])


def trusted_by(
    engine: Engine, source: str, limit: int | None, cursor: str | None = None, budget: float | None = None
) -> TrustedPage:
    snapshot = engine.snapshot
    question = ("trusted", source, engine.settings.model_dump())
    after = None if cursor is None else key_of(cursor, _RANK, *question)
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
        next_cursor = cursor_of((results[-1]["value"], indegree, results[-1]["target"]), *question)
    return {
        "source": source,
        "results": results,
        "next_cursor": next_cursor,
        "settings": engine.settings,
        "names": snapshot.names_of([source], *(result["path"] for result in results)),
    }


def _place_after(snapshot: Snapshot, trusted: Trusted, value: float, indegree: int, target: str) -> int:
    indegrees = snapshot.indegree[trusted.targets]
    by_id = snapshot.users.ranks[trusted.targets] < snapshot.users.rank_after(target)
    by_indegree = (indegrees > indegree) | ((indegrees == indegree) & by_id)
    return int(np.count_nonzero((trusted.values > value) | ((trusted.values == value) & by_indegree)))


def suggest(
    engine: Engine, source: str, limit: int = 10, budget: float | None = None, may_lag: bool = False
) -> Suggestions:
    """Of the users to whom `source` has no tie and whom it would not distrust, those with most flow."""
    snapshot = engine.snapshot
    index = snapshot.user(source)
    targets, flows = _not_distrusted(snapshot, index, limit, may_lag)
    trusted = engine.toward(index, targets, budget)
    places = {target: place for place, target in enumerate(trusted.targets.tolist())}
    results = []
    for target, flow in zip(targets.tolist(), flows.tolist(), strict=True):
        place = places.get(target)
        results.append(
            Suggestion(
                target=snapshot.users[target],
                flow=flow,
                value=None if place is None else float(trusted.values[place]),
                path=[] if place is None else snapshot.users.take(trusted.path(place)),
                trusts_you=(snapshot.ties.get(target, index) or 0) > 0,
            )
        )
    paths = (result.path or [result.target] for result in results)
    return Suggestions(source, results, snapshot.names_of([source], *paths))


def _not_distrusted(snapshot: Snapshot, source: int, limit: int, may_lag: bool) -> SparseVector:
    wanted = limit if snapshot.ties.extremes.low >= 0 else 2 * limit
    while True:
        found = suggested(snapshot, source, wanted)
        if wanted == limit:  # Nobody distrusts anybody.
            return found
        kept = np.flatnonzero(hear(snapshot, source, found.keys, None, may_lag).verdicts != DISTRUSTED)
        if len(kept) >= limit or len(found.keys) < wanted:
            return SparseVector(found.keys[kept[:limit]], found.values[kept[:limit]])
        wanted *= 4
