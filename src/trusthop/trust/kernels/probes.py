"""Small kernels that look at a graph: for the estimate of work, for explanations, and after a write."""

import numpy as np

from trusthop.compiler import kernel
from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers
from trusthop.trust.kernels.layout import ON_PATH, Pricing, SearchGraph, cutoff_at, passes, value_of


@kernel
def sample_steps(graph: SearchGraph, prunes: bool, walks: Floats, starts: Indices, draws: Floats) -> float:
    """An estimate of the steps of enumeration from every source, by a random descent from each of `starts`.

    Each tie that a descent sees counts by the inverse of its chance to be seen. `work.py` has the method.
    """
    ties, length = graph.ties, graph.pricing.max_length
    marks = np.zeros(len(ties.starts), np.uint8)
    path = np.empty(length, np.int32)
    shares = np.empty(len(ties.starts), np.float64)
    all_walks, steps = walks[-1].sum(), 0.0
    for probe, user in enumerate(starts):
        weight, depth = all_walks / walks[-1, user], 0
        while True:
            start, end = ties.starts[user], ties.ends[user]
            steps += weight * (end - start)
            path[depth] = user
            marks[user] = ON_PATH
            if depth == length - 1:
                break
            cutoff = cutoff_at(graph.thresholds, ties.successors, start, end, marks)
            total = 0.0
            for tie in range(start, end):
                successor = ties.successors[tie]
                is_pruned = prunes and depth > 0 and not passes(graph.thresholds, tie, successor, cutoff)
                if not marks[successor] and not is_pruned:
                    total += walks[length - depth - 2, successor]
                shares[tie - start] = total
            if not total:
                break
            tie = start
            while shares[tie - start] <= draws[probe, depth] * total and shares[tie - start] < total:
                tie += 1
            user = ties.successors[tie]
            weight *= total / walks[length - depth - 2, user]
            depth += 1
        for place in range(depth + 1):
            marks[path[place]] = 0
    return steps / len(starts)


@kernel
def threshold_test(graph: SearchGraph, user: int, successor: int, marks: Bytes) -> tuple[float, bool]:
    """The published threshold at `user`, and whether `successor` passes under the rule in force."""
    tie, end = graph.ties.starts[user], graph.ties.ends[user]
    cutoff = cutoff_at(graph.thresholds, graph.ties.successors, tie, end, marks)
    while graph.ties.successors[tie] != successor:
        tie += 1
    return cutoff, passes(graph.thresholds, tie, successor, cutoff)


@kernel
def values_of(pricing: Pricing, costs: Integers) -> Floats:
    values = np.empty(len(costs), np.float64)
    for place in range(len(costs)):
        values[place] = value_of(pricing, costs[place])
    return values


@kernel
def unsorted_rows(
    starts: Indices,
    ends: Indices,
    successors: Indices,
    back_starts: Indices,
    back_ends: Indices,
    predecessors: Indices,
    indegree: Integers,
    id_ranks: Indices,
    changed: Indices,
) -> Indices:
    """The users whose successors are out of order, now that the `changed` users have a new indegree."""
    is_found, found, count = np.zeros(len(starts), np.bool_), np.empty(len(starts), np.int32), 0
    for user in changed:
        for back in range(back_starts[user], back_ends[user]):
            row = predecessors[back]
            if row >= len(starts) or is_found[row]:
                continue
            # A user with many predecessors stands near the front, so this scan is short where it is frequent.
            place = starts[row]
            while place < ends[row] and successors[place] != user:
                place += 1
            for tie in range(max(place, starts[row] + 1), min(place + 2, ends[row])):
                before, after = successors[tie - 1], successors[tie]
                if (indegree[before], id_ranks[after]) < (indegree[after], id_ranks[before]):
                    is_found[row] = True
            if is_found[row]:
                found[count] = row
                count += 1
    return found[:count]
