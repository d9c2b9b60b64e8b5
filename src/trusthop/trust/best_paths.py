"""The best few simple paths between two users, whatever a method would prune."""

import heapq
from collections.abc import Iterator

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Integers, kernel
from trusthop.trust.graph import Graph
from trusthop.trust.values import value_of

_NO_PATH = 2**62
# A partial path costs about as much here as this many steps of a kernel.
_STEPS_PER_PATH = 300


def best_paths(graph: Graph, source: int, target: int, budget: float) -> Iterator[tuple[float, list[int]]]:
    """Values and paths of 2 to L ties, best first, until there are no more or `budget` is spent.

    It is a best-first search. A partial path's bound joins the cheapest and the strongest way on to the
    target, which one backward pass gives for all users; with equal strengths little else is ever opened.
    """
    ties, length = graph.ties, graph.pricing.max_length
    stated = slice(ties.stated_offsets[source], ties.stated_offsets[source + 1])
    closed = np.zeros(len(ties.rank), np.bool_)
    closed[ties.stated_targets[stated][ties.stated_strengths[stated] < 0]] = True
    closed[source] = True
    cheapest, strongest = _ways_to(graph, target, closed)

    # Of equal bounds the longest path comes first, so that ties are finished and not all begun.
    open_paths = [(-1.0, 0, [source], 0, 1.0)]
    while open_paths and budget > 0:
        bound, _, path, cost, weakest = heapq.heappop(open_paths)
        if path[-1] == target:
            yield -bound, path
            continue
        onward = slice(ties.offsets[path[-1]], ties.offsets[path[-1] + 1])
        users, ties_left = ties.successors[onward], length - len(path)
        leads_on = (cheapest[ties_left, users] < _NO_PATH) & ~np.isin(users, path)
        if len(path) == 1:
            leads_on &= users != target
        users, weakests = users[leads_on], np.minimum(weakest, ties.strengths[onward][leads_on])
        bounds = _values(graph, cost + cheapest[ties_left, users])
        bounds *= np.minimum(weakests, strongest[ties_left, users])
        for user, bound, weakest in zip(users.tolist(), bounds.tolist(), weakests.tolist(), strict=True):
            entry = (-bound, -len(path), [*path, user], cost + int(graph.pricing.costs[user]), weakest)
            heapq.heappush(open_paths, entry)
        budget -= _STEPS_PER_PATH * (len(users) + 100)


@kernel
def _ways_to(graph: Graph, target: int, closed: Flags) -> tuple[Integers, Floats]:
    """For 0 to L - 1 ties and each user: the least cost (their own included) and the best weakest tie."""
    ties, costs = graph.ties, graph.pricing.costs
    cheapest = np.full((graph.pricing.max_length, len(costs)), _NO_PATH, np.int64)
    strongest = np.zeros((graph.pricing.max_length, len(costs)), np.float64)
    for length in range(len(cheapest)):
        cheapest[length, target], strongest[length, target] = 0, 1.0
        for user in range(len(costs) if length else 0):
            if user == target or closed[user]:
                continue
            least, best = _NO_PATH, 0.0
            for tie in range(ties.offsets[user], ties.offsets[user + 1]):
                successor = ties.successors[tie]
                least = min(least, cheapest[length - 1, successor] + costs[user])
                best = max(best, min(ties.strengths[tie], strongest[length - 1, successor]))
            cheapest[length, user], strongest[length, user] = least, best
    return cheapest, strongest


@kernel
def _values(graph: Graph, costs: Integers) -> Floats:
    values = np.empty(len(costs), np.float64)
    for place in range(len(costs)):
        values[place] = value_of(graph.pricing, costs[place])
    return values
