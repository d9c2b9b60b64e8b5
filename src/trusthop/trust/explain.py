"""Why a pair has its value: the arithmetic of its best paths, and what the threshold did to each."""

import math
from itertools import islice, pairwise

import numpy as np

from trusthop.answers import ExplainedPath, Intermediate, ThresholdTest
from trusthop.snapshot.arrays import Bytes, kernel
from trusthop.trust.best_paths import best_paths
from trusthop.trust.engine import Engine
from trusthop.trust.graph import Graph
from trusthop.trust.marks import ON_PATH
from trusthop.trust.results import Found
from trusthop.trust.rules import cutoff_at, passes
from trusthop.trust.weights import delta, gamma

_DEFAULT_BUDGET = 1e8


def explained_paths(
    engine: Engine, source: int, target: int, found: Found, paths: int, budget: float | None = None
) -> list[ExplainedPath]:
    """The path that was `found`, then the best others, up to `paths`. A stated tie has none."""
    listed = [] if found.kind != "inferred" or found.value is None else [(found.value, found.path)]
    if found.kind in ("inferred", "unknown"):
        candidates = best_paths(engine.graph, source, target, budget or _DEFAULT_BUDGET)
        listed += islice((other for other in candidates if other[1] != found.path), paths - len(listed))
    weigh = gamma if engine.settings.weight == "gamma" else delta
    weights = weigh(engine.snapshot, engine.settings)
    return [
        _explain_path(engine, users, value, weights[users[1:-1]].tolist(), users == found.path)
        for value, users in listed
    ]


def _explain_path(
    engine: Engine, users: list[int], value: float, benefits: list[float], chosen: bool
) -> ExplainedPath:
    snapshot, length = engine.snapshot, engine.settings.max_length
    if engine.settings.weight == "gamma":
        # The path's benefit is not a sum, so each user gets a share in proportion to their gamma.
        total = sum(benefits)
        benefits = [part / total / (1 + math.exp(-total)) / length for part in benefits]
    tests = _tests_along(engine, users)
    pruned_at = next((snapshot.users[user] for user, test in tests.items() if not test.passed), None)
    strengths = [snapshot.ties.get(*tie) or 0.0 for tie in pairwise(users)]
    return ExplainedPath(
        path=snapshot.users.take(users),
        value=float(value),
        penalty=(len(users) - 2) / length,
        benefit=sum(benefits),
        weakest=min(strengths),
        strengths=strengths,
        intermediates=[
            Intermediate(snapshot.users[user], int(snapshot.indegree[user]), benefit, tests.get(user))
            for user, benefit in zip(users[1:-1], benefits, strict=True)
        ],
        outcome="recorded" if pruned_at is None else "fallback" if chosen else "pruned",
        pruned_at=pruned_at,
        chosen=chosen,
    )


def _tests_along(engine: Engine, users: list[int]) -> dict[int, ThresholdTest]:
    settings, graph = engine.settings, engine.graph
    tests: dict[int, ThresholdTest] = {}
    if settings.method not in ("h1", "h2"):
        return tests
    marks = np.zeros(len(graph.ties.rank), np.uint8)
    stated, strengths = engine.snapshot.ties.row(users[0])
    marks[stated[strengths < 0]] = marks[users[0]] = ON_PATH
    for user, successor in pairwise(users[1:-1]):
        marks[user] = ON_PATH
        threshold, passed = _test(graph, user, successor, marks)
        weights = graph.thresholds.weights[graph.ties.successors[slice(*graph.ties.offsets[user : user + 2])]]
        if settings.rule == "mean":
            threshold = settings.factor * float(weights.mean())
        elif settings.rule == "percentile":
            threshold = float(np.percentile(weights, settings.alpha))
        tests[successor] = ThresholdTest(float(graph.thresholds.weights[successor]), threshold, passed)
        if not passed:
            break
    return tests


@kernel
def _test(graph: Graph, user: int, successor: int, marks: Bytes) -> tuple[float, bool]:
    tie, end = graph.ties.offsets[user], graph.ties.offsets[user + 1]
    cutoff = cutoff_at(graph.thresholds, graph.ties.successors, tie, end, marks)
    while graph.ties.successors[tie] != successor:
        tie += 1
    return cutoff, passes(graph.thresholds, tie, successor, cutoff)
