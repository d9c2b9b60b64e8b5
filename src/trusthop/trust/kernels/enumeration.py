"""The methods `all`, `h1` and `h2`: one depth-first search of simple paths, pruned in three ways.

They are the "All Path" method and Algorithms 1 to 3 of Pal, Banerjee and Jenamani, "Threshold-Based
Heuristics for Trust Inference in a Social Network" (arXiv 1809.03758). Time grows as degree ** L for
a source; memory does not, because only the best path to each target is kept.
"""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner, prefetch
from trusthop.snapshot.arrays import Bytes, Flags, Floats, Integers
from trusthop.trust.kernels.layout import (
    ON_PATH,
    SCANNED,
    TRUSTED,
    SearchGraph,
    SearchTies,
    cost_of,
    cutoff_at,
    passes,
    value_of,
)
from trusthop.trust.kernels.nearness import is_too_far, next_near
from trusthop.trust.kernels.prefetching import FAR_AHEAD, NEAR_AHEAD, is_large, prefetch_ties
from trusthop.trust.kernels.records import (
    CLOSED,
    NOBODY,
    STEPS,
    Limits,
    Records,
    count_successors,
    is_spent,
    record,
    record_successors,
)

ALL, H1, H2 = 0, 1, 2
_NOT_YET = -1.0


class Stack(NamedTuple):
    """A frame for each user on the path, the source first.

    Beyond a tie that fails the threshold, h2 goes on `in_fallback`, where it records only targets that have
    no path yet. `set_aside` is the recorded value of the frame's user, who is CLOSED while on the path.

    The last two have an entry for every user. `searched` is the most ties that a finished search beyond them
    had left: the fallback finds nothing new where a search has been as deep. `scanned_with` is the value and
    the weakest tie of the path on which they were last SCANNED.
    """

    next_tie: Integers
    end_tie: Integers
    cost: Integers
    value: Floats
    weakest: Floats
    cutoff: Floats
    set_aside: Floats
    in_fallback: Flags
    searched: Bytes
    scanned_with: Floats


@allocating
def new_stack(users: int, max_length: int) -> Stack:
    return Stack(
        np.zeros(max_length, np.int64),
        np.zeros(max_length, np.int64),
        np.zeros(max_length, np.int64),
        np.ones(max_length, np.float64),
        np.ones(max_length, np.float64),
        np.zeros(max_length, np.float64),
        np.zeros(max_length, np.float64),
        np.zeros(max_length, np.bool_),
        np.zeros(users, np.uint8),
        np.empty((users, 2), np.float64),
    )


@inner
def enumerate_paths(
    graph: SearchGraph, method: int, source: int, horizon: int, records: Records, stack: Stack, limits: Limits
) -> None:
    """Record the paths from `source` that `method` finds. `horizon` is as in `nearness.is_too_far`."""
    ties, pricing, marks = graph.ties, graph.pricing, records.marks
    stack.next_tie[0], stack.end_tie[0] = ties.starts[source], ties.ends[source]
    depth = 0
    while depth >= 0:
        ties_left = pricing.max_length - depth - 1
        tie = stack.next_tie[depth]
        if horizon >= ties_left:
            tie = next_near(ties, records, tie, stack.end_tie[depth])
        if tie == stack.end_tie[depth]:
            depth -= 1
            if depth >= 0:
                records.values[records.path[depth]] = stack.set_aside[depth]
                _leave(records, stack, depth, ties_left + 1)
            continue
        stack.next_tie[depth] = tie + 1
        if ties_left == 1 and not records.sought:
            _prefetch_next_users(graph, records, stack, tie, stack.end_tie[depth])
        user = ties.successors[tie]
        in_fallback = stack.in_fallback[depth]
        if marks[user] & (ON_PATH | TRUSTED if in_fallback else ON_PATH):
            continue
        weakest = min(stack.weakest[depth], ties.strengths[tie])
        record(records, user, stack.value[depth] * weakest, in_fallback)
        if is_too_far(records, user, ties_left, horizon):
            continue

        is_tested = depth > 0 and method != ALL and not in_fallback
        if is_tested and not passes(graph.thresholds, tie, user, _cutoff(graph, records, stack, depth)):
            if method == H1:
                continue
            in_fallback = True
        if in_fallback and stack.searched[user] >= ties_left:
            continue
        if is_spent(records, limits):
            return

        cost = stack.cost[depth] + cost_of(pricing, user)
        records.path[depth] = user
        if ties_left == 1:
            _finish_paths(ties, records, stack, user, value_of(pricing, cost), weakest, in_fallback)
            _leave(records, stack, depth, 1)
            continue
        marks[user] |= ON_PATH
        stack.set_aside[depth], records.values[user] = records.values[user], CLOSED
        depth += 1
        start, end = ties.starts[user], ties.ends[user]
        records.tally[STEPS] += end - start
        stack.next_tie[depth], stack.end_tie[depth] = start, end
        stack.cost[depth], stack.value[depth] = cost, value_of(pricing, cost)
        stack.weakest[depth], stack.in_fallback[depth] = weakest, in_fallback
        stack.cutoff[depth] = _NOT_YET


@inner
def _prefetch_next_users(graph: SearchGraph, records: Records, stack: Stack, tie: int, end: int) -> None:
    ties = graph.ties
    if is_large(records.values):
        user = ties.successors[min(tie + FAR_AHEAD, end - 1)]
        prefetch(ties.starts, user)
        prefetch(graph.pricing.merit, user)
        prefetch(records.values, user)
        prefetch(records.marks, user)
        prefetch(stack.searched, user)
        prefetch(stack.scanned_with, 2 * user)
    prefetch_ties(ties, ties.successors[min(tie + NEAR_AHEAD, end - 1)])


@inner
def _cutoff(graph: SearchGraph, records: Records, stack: Stack, depth: int) -> float:
    """The frame's threshold, worked out on first use: a search for given targets seldom needs it."""
    if stack.cutoff[depth] == _NOT_YET:
        start, end = graph.ties.starts[records.path[depth - 1]], stack.end_tie[depth]
        stack.cutoff[depth] = cutoff_at(graph.thresholds, graph.ties.successors, start, end, records.marks)
    return float(stack.cutoff[depth])


@inner
def _finish_paths(
    ties: SearchTies,
    records: Records,
    stack: Stack,
    user: int,
    value: float,
    weakest: float,
    in_fallback: bool,
) -> None:
    """Take the last tie, to each successor of `user`.

    Most paths come to a user by a way no better than an earlier one. They raise no value, and are only
    counted.
    """
    earlier = stack.scanned_with
    is_scanned = not in_fallback and records.marks[user] & SCANNED
    if is_scanned and value <= earlier[user, 0] and weakest <= earlier[user, 1]:
        if not records.sought:
            count_successors(ties, records, user)
        return
    record_successors(ties, records, user, value, weakest, in_fallback)
    if not in_fallback:
        records.marks[user] |= SCANNED
        earlier[user, 0], earlier[user, 1] = value, weakest


@inner
def _leave(records: Records, stack: Stack, place: int, ties_searched: int) -> None:
    """Take the user at `place` off the path."""
    user = records.path[place]
    records.path[place] = NOBODY
    records.marks[user] &= 255 - ON_PATH
    stack.searched[user] = max(stack.searched[user], ties_searched)
