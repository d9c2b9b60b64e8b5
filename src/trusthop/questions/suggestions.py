"""Whom a user might trust next."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np

from trusthop.answers import (
    Answer,
    Names,
    doc,
)
from trusthop.display import View
from trusthop.questions.query import (
    FromSource,
    Limit,
    SearchQuery,
)
from trusthop.wording import labelled, route

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.snapshot.arrays import Floats, Indices


class SuggestionsQuery(SearchQuery, FromSource):
    limit: Limit = 10


@dataclass
class Suggestion:
    """A user to whom the source has no tie yet."""

    target: str
    flow: Annotated[float, doc("The share of the source's trust that reaches the target.")]
    value: Annotated[float | None, doc("The inferred trust; null if the settings find no path.")]
    path: Annotated[list[str], doc("The ids on the path behind `value`; empty with no path.")]
    trusts_you: Annotated[bool, doc("Whether the target trusts the source. It is not ranked on.")]


@dataclass(repr=False)
class Suggestions(Answer):
    """Whom a user might trust next, by falling flow.

    >>> network.suggest("ann").results[0].target
    'cat'
    """

    source: str
    results: list[Suggestion]
    names: Names

    def _view(self) -> View:
        rows = [
            [
                labelled(result.target, self.names),
                f"{result.flow:.3g}",
                "" if result.value is None else f"{result.value:.3f}",
                "yes" if result.trusts_you else "no",
                route(result.path),
            ]
            for result in self.results
        ]
        lines = [] if rows else ["This user's ties lead to nobody new."]
        return View(lines, ["target", "flow", "value", "trusts you", "path"], rows)


def answer(context: "Context", query: SuggestionsQuery) -> Suggestions:
    """Of the users to whom the source has no tie and whom it would not distrust, those with most flow."""
    snapshot, (engine, budget) = context.snapshot, context.search(query)
    source, index = query.source, snapshot.user(query.source)
    targets, flows = _not_distrusted(context, index, query.limit)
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


def _not_distrusted(context: "Context", source: int, limit: int) -> "tuple[Indices, Floats]":
    from trusthop.recommend.pagerank import suggested
    from trusthop.verdicts.hearing import hearings
    from trusthop.verdicts.labels import DISTRUSTED, Rule

    snapshot = context.snapshot
    wanted = limit if snapshot.ties.extremes.low >= 0 and not snapshot.bans.standing else 2 * limit
    while True:
        targets, flows = suggested(snapshot, source, wanted)
        if wanted == limit:  # Nobody distrusts anybody.
            return targets, flows
        ((hearing, _),) = hearings(snapshot, source, targets, None, context.shared)
        # Accusers who are too few for a verdict are still reason enough not to suggest someone.
        kept = np.flatnonzero((hearing.verdicts != DISTRUSTED) & (hearing.rules != Rule.FEW_ACCUSERS))
        if len(kept) >= limit or len(targets) < wanted:
            return targets[kept[:limit]], flows[kept[:limit]]
        wanted *= 4
