"""Why a pair has its value: the arithmetic of its best paths, and what the threshold did to each."""

import math
from itertools import islice, pairwise
from typing import Literal, NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Bytes, kernel
from trusthop.trust.best_paths import best_paths
from trusthop.trust.engine import Engine
from trusthop.trust.graph import Graph
from trusthop.trust.marks import ON_PATH
from trusthop.trust.results import Trust
from trusthop.trust.rules import cutoff_at, passes
from trusthop.trust.weights import delta, gamma

_DEFAULT_BUDGET = 1e8


class ThresholdTest(NamedTuple):
    """A user's weight against the threshold at the user before, in the rule's own units."""

    weight: float
    threshold: float
    passed: bool


class Intermediate(NamedTuple):
    """`benefit` is the user's part of the path's; under gamma, a share in proportion to the user's gamma.

    `test` is None where none is made: under `all` and `exact`, at the first step, and after a failure.
    """

    user: int
    indegree: int
    benefit: float
    test: ThresholdTest | None


class ExplainedPath(NamedTuple):
    """value = (1 - penalty + benefit) * weakest. `strengths` has one entry for each tie.

    The outcome is `recorded` if the main search follows the whole path, and `pruned` if the threshold stops
    it at `pruned_at`; `fallback` is a pruned path that gave h2 its answer. The `chosen` path is the answer.
    """

    users: list[int]
    value: float
    penalty: float
    benefit: float
    weakest: float
    strengths: list[float]
    intermediates: list[Intermediate]
    outcome: Literal["recorded", "pruned", "fallback"]
    pruned_at: int | None
    chosen: bool


class Explanation(NamedTuple):
    """The chosen path comes first, then the best of the others. Only a pair with no stated tie has paths."""

    trust: Trust
    paths: list[ExplainedPath]
    distrusted_by: list[int]


def explain(
    engine: Engine, source: int, target: int, paths: int = 5, budget: float | None = None
) -> Explanation:
    """The trust of `source` in `target`, with up to `paths` of the paths that could have given it."""
    trust = engine.between(source, target, budget)
    listed = [] if trust.kind != "inferred" or trust.value is None else [(trust.value, trust.path)]
    if trust.kind in ("inferred", "unknown"):
        candidates = best_paths(engine.graph, source, target, budget or _DEFAULT_BUDGET)
        listed += islice((found for found in candidates if found[1] != trust.path), paths - len(listed))
    weigh = gamma if engine.settings.weight == "gamma" else delta
    weights = weigh(engine.snapshot, engine.settings)
    explained = [
        _explain_path(engine, users, value, weights[users[1:-1]].tolist(), users == trust.path)
        for value, users in listed
    ]
    return Explanation(trust, explained, engine.distrusters(source, target).tolist())


def _explain_path(
    engine: Engine, users: list[int], value: float, benefits: list[float], chosen: bool
) -> ExplainedPath:
    snapshot, length = engine.snapshot, engine.settings.max_length
    if engine.settings.weight == "gamma":
        total = sum(benefits)
        benefits = [part / total / (1 + math.exp(-total)) / length for part in benefits]
    tests = _tests_along(engine, users)
    pruned_at = next((user for user, test in tests.items() if not test.passed), None)
    strengths = [snapshot.ties.get(*tie) or 0.0 for tie in pairwise(users)]
    return ExplainedPath(
        users,
        value,
        (len(users) - 2) / length,
        sum(benefits),
        min(strengths),
        strengths,
        [
            Intermediate(user, int(snapshot.indegree[user]), benefit, tests.get(user))
            for user, benefit in zip(users[1:-1], benefits, strict=True)
        ],
        "recorded" if pruned_at is None else "fallback" if chosen else "pruned",
        pruned_at,
        chosen,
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
