"""Whom to trust next, and how strongly: flow, suggestions and expected strength, from ids to answers."""

import numpy as np

from trusthop.questions.names import names_on
from trusthop.questions.prediction_answers import Suggestion, Suggestions
from trusthop.recommend.flow import flow_from, suggested
from trusthop.recommend.model import Fitted
from trusthop.recommend.strength import STARTING_STRENGTH, expected_strengths, is_graded
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings


def suggest(
    snapshot: Snapshot, settings: TrustSettings, source: str, limit: int = 10, budget: float | None = None
) -> Suggestions:
    """The users with the most flow from `source`, among those to whom it has no tie."""
    index, ids = snapshot.user(source), snapshot.users
    targets, flows = suggested(snapshot.ties, index, limit, snapshot.indegree)
    trusted = engine_for(snapshot, settings).toward(index, targets, budget)
    places = {target: place for place, target in enumerate(trusted.targets.tolist())}
    results = []
    for target, flow in zip(targets.tolist(), flows.tolist(), strict=True):
        place = places.get(target)
        results.append(
            Suggestion(
                target=ids[target],
                flow=flow,
                value=None if place is None else float(trusted.values[place]),
                path=[] if place is None else [ids[user] for user in trusted.path(place)],
                trusts_you=(snapshot.ties.get(target, index) or 0) > 0,
            )
        )
    paths = (result.path or [result.target] for result in results)
    return Suggestions(source, results, names_on(snapshot, source, paths))


def flow_between(snapshot: Snapshot, source: str, target: str) -> float:
    """The share of `source`'s trust that reaches `target`; 0 if none does."""
    start, end = snapshot.user(source), snapshot.user(target)
    return float(flow_from(snapshot.ties, start).at(np.array([end], np.int32))[0])


def expected_strength(snapshot: Snapshot, fitted: Fitted | None, source: str, target: str) -> float | None:
    """The tie that `source` would state to `target`; None for oneself, and where ties are not graded."""
    sources, targets = (np.array([snapshot.user(id_)], np.int32) for id_ in (source, target))
    if source == target or not is_graded(snapshot.ties):
        return None
    weights = STARTING_STRENGTH if fitted is None else fitted.strength
    return float(expected_strengths(snapshot.ties, weights, sources, targets)[0])
