"""Why a pair has its value: the arithmetic of its best paths, and what the threshold did to each."""

import heapq
import math
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from trusthop.answers import ExplainedPath, Intermediate, ThresholdTest
from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.trust.engine import Engine
from trusthop.trust.kernels.layout import ON_PATH, Pricing
from trusthop.trust.kernels.probes import threshold_test, values_of
from trusthop.trust.results import Found
from trusthop.trust.weights import delta, gamma

_NO_PATH = 2**62
# The search for other paths ends after this many steps, with those that it has.
_MOST_STEPS = 1e8
# What Python's work counts for, in steps of a kernel: a partial path, a tie in `_ways_to`, and a user in each
# of its rounds. The last reflects the memory that a round takes, so that the work limit bounds memory too.
_STEPS_PER_PATH, _STEPS_PER_TIE, _STEPS_PER_USER = 300, 20, 48


def explained_paths(
    engine: Engine, source: int, target: int, found: Found, paths: int, budget: float | None = None
) -> list[ExplainedPath]:
    """The path that was `found`, then the best others, up to `paths`. A stated tie has none."""
    listed = [] if found.kind != "inferred" or found.value is None else [(found.value, found.path)]
    if found.kind in ("inferred", "unknown"):
        candidates = _best_paths(engine, source, target, budget)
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
    """The threshold test of each intermediate after the first, up to one that fails."""
    settings, graph = engine.settings, engine.graph
    tests: dict[int, ThresholdTest] = {}
    if settings.method not in ("h1", "h2"):
        return tests
    marks = np.zeros(len(engine.snapshot.users), np.uint8)
    stated, strengths = engine.snapshot.ties.row(users[0])
    marks[stated[strengths < 0]] = marks[users[0]] = ON_PATH
    for user, successor in pairwise(users[1:-1]):
        marks[user] = ON_PATH
        threshold, passed = threshold_test(graph, user, successor, marks)
        onward = graph.ties.successors[graph.ties.starts[user] : graph.ties.ends[user]]
        weights = graph.thresholds.weights[graph.thresholds.keys[onward]]
        if settings.rule == "mean":
            threshold = settings.factor * float(weights.mean())
        elif settings.rule == "percentile":
            threshold = float(np.percentile(weights, settings.alpha))
        tests[successor] = ThresholdTest(float(weights[onward == successor][0]), threshold, passed)
        if not passed:
            break
    return tests


def _best_paths(
    engine: Engine, source: int, target: int, limit: float | None
) -> Iterator[tuple[float, list[int]]]:
    """Values and paths of 2 to L ties, best first, until there are no more or the steps are spent.

    It is a best-first search. A partial path's bound joins the cheapest and the strongest way on to the
    target, which one backward pass gives for all users; with equal strengths little else is ever opened.
    """
    ties, pricing, length = engine.graph.ties, engine.graph.pricing, engine.settings.max_length
    stated, strengths = engine.snapshot.ties.row(source)
    cheapest, strongest = _ways_to(
        engine, target, np.append(stated[strengths < 0], source), limit or math.inf
    )
    budget = min(limit or math.inf, _MOST_STEPS)
    # Of equal bounds the longest path comes first, so that one is finished before the others are extended.
    open_paths = [(-1.0, 0, [source], 0, 1.0)]
    while open_paths and budget > 0:
        bound, _, path, cost, weakest = heapq.heappop(open_paths)
        if path[-1] == target:
            yield -bound, path
            continue
        onward = slice(ties.starts[path[-1]], ties.ends[path[-1]])
        users, ties_left = ties.successors[onward], min(length - len(path), len(cheapest) - 1)
        leads_on = (cheapest[ties_left][users] < _NO_PATH) & ~np.isin(users, path)
        if len(path) == 1:
            leads_on &= users != target
        users, weakests = users[leads_on], np.minimum(weakest, ties.strengths[onward][leads_on])
        bounds = values_of(pricing, cost + cheapest[ties_left][users])
        bounds *= np.minimum(weakests, strongest[ties_left][users])
        longer = zip(
            *(each.tolist() for each in (users, bounds, cost + _costs(pricing, users), weakests)), strict=True
        )
        for user, bound, cost, weakest in longer:
            heapq.heappush(open_paths, (-bound, -len(path), [*path, user], cost, weakest))
        budget -= _STEPS_PER_PATH * (len(users) + 100)


def _ways_to(
    engine: Engine, target: int, closed: Indices, budget: float
) -> tuple[list[Integers], list[Floats]]:
    """For up to 0, 1, ... ties and each user: the least cost (their own included) and the best weakest tie.

    The lists end before L where more ties would change nothing.
    """
    back, users = engine.snapshot.ties.transposed.stored, len(engine.snapshot.users)
    cheapest, strongest = [np.full(users, _NO_PATH)], [np.zeros(users)]
    cheapest[0][target], strongest[0][target] = 0, 1.0
    improved, steps = np.array([target]), 0
    while len(improved) and len(cheapest) < engine.settings.max_length:
        steps += _STEPS_PER_USER * users + _STEPS_PER_TIE * int(back.counts(improved).sum())
        if steps > budget:
            raise TooMuchWorkError(
                f"Explaining paths of up to {engine.settings.max_length} ties is past the work limit of "
                f"{budget:,.0f} steps. Use a shorter max_length."
            )
        places, ends = back.places(improved), improved.repeat(back.counts(improved))
        starts, strengths = back.arrays[0][places], back.arrays[1][places]
        is_open = (strengths > 0) & (starts != target) & ~np.isin(starts, closed)
        starts, ends, strengths = starts[is_open], ends[is_open], strengths[is_open]
        costs, weakest = cheapest[-1].copy(), strongest[-1].copy()
        np.minimum.at(costs, starts, cheapest[-1][ends] + _costs(engine.graph.pricing, starts))
        np.maximum.at(weakest, starts, np.minimum(strengths, strongest[-1][ends]))
        improved = np.flatnonzero((costs < cheapest[-1]) | (weakest > strongest[-1]))
        cheapest.append(costs)
        strongest.append(weakest)
    return cheapest, strongest


def _costs(pricing: Pricing, users: Indices) -> Integers:
    return np.maximum(pricing.base - pricing.slope * pricing.merit[users], 0)
