"""The method `exact`: the values of `all`, by L - 1 rounds of relaxation and no enumeration.

A label is a walk from the source, with its cost and its weakest tie. Round r extends the labels of r ties,
and drops one if an earlier label at the same user is as good in both. A walk that comes back to a user is
dropped for that reason, so every label is a simple path. With equal strengths a user has at most one label
a round, and a source takes O(L * ties).
"""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner, prefetch
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.trust.kernels.layout import LABELLED, ON_PATH, SearchGraph, cost_of, value_of
from trusthop.trust.kernels.nearness import is_too_far
from trusthop.trust.kernels.prefetching import FAR_AHEAD, NEAR_AHEAD, prefetch_ties
from trusthop.trust.kernels.records import NOBODY, STEPS, Limits, Records, is_spent, record_successors

_BEATEN = -1.0


class Labels(NamedTuple):
    """`parent` is the label that one extends.

    A user's unbeaten labels form a linked list: it starts at `newest[user]`, and `rival` leads to the next.
    """

    user: Indices
    cost: Integers
    weakest: Floats
    parent: Indices
    rival: Indices
    newest: Indices


@allocating
def new_labels(users: int, capacity: int) -> Labels:
    return Labels(
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.float64),
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int32),
        np.empty(users, np.int32),
    )


@inner
def relax(
    graph: SearchGraph,
    source: int,
    horizon: int,
    records: Records,
    labels: Labels,
    prunes: bool,
    limits: Limits,
) -> bool:
    """Record the best path to every target; False if `labels` is too small for that.

    If it `prunes`, a label worth less than the records' floor is not followed, and only the targets that
    will be kept are sure to be found.
    """
    ties, pricing = graph.ties, graph.pricing
    labels.user[0], labels.cost[0], labels.weakest[0] = source, 0, 1.0
    first, count, floor = 0, 1, 0.0
    for length in range(pricing.max_length):
        ties_left, next_round = pricing.max_length - length - 1, count
        for label in range(first, next_round):
            user, cost, weakest = labels.user[label], labels.cost[label], labels.weakest[label]
            value = value_of(pricing, cost) if length else 1.0
            if value * weakest < floor:
                continue
            if is_spent(records, limits):
                return True
            if length:
                prefetch(ties.starts, labels.user[min(label + FAR_AHEAD, count - 1)])
                prefetch_ties(ties, labels.user[min(label + NEAR_AHEAD, count - 1)])
                _trace(labels, label, length, records.path)
                record_successors(ties, records, user, value, weakest, False)
                floor = records.floor[0] if prunes else 0.0
            if not ties_left:
                continue
            if count + ties.ends[user] - ties.starts[user] > len(labels.user):
                return False
            for tie in range(ties.starts[user], ties.ends[user]):
                successor = ties.successors[tie]
                if records.marks[successor] & ON_PATH or is_too_far(records, successor, ties_left, horizon):
                    continue
                labels.cost[count] = cost + cost_of(pricing, successor)
                # Successors come by rising cost, so the rest are worth no more.
                if floor and value_of(pricing, labels.cost[count]) * weakest < floor:
                    break
                labels.user[count], labels.parent[count] = successor, label
                labels.weakest[count] = min(weakest, ties.strengths[tie])
                count += _admit(records, labels, count, next_round)
        first = next_round
    return True


@inner
def _trace(labels: Labels, label: int, length: int, path: Indices) -> None:
    for place in range(length - 1, -1, -1):
        path[place] = labels.user[label]
        label = labels.parent[label]


@inner
def _admit(records: Records, labels: Labels, label: int, round_start: int) -> bool:
    """Add a new label to its user's list unless one there is as good, and take out those that it beats."""
    user, cost, weakest = labels.user[label], labels.cost[label], labels.weakest[label]
    if not records.marks[user] & LABELLED:
        records.marks[user] |= LABELLED
        labels.newest[user] = NOBODY
    rival = labels.newest[user]
    while rival != NOBODY:
        if labels.cost[rival] <= cost and labels.weakest[rival] >= weakest:
            return False
        records.tally[STEPS] += 1
        rival = labels.rival[rival]
    last, rival = label, labels.newest[user]
    while rival != NOBODY:
        if labels.cost[rival] < cost or labels.weakest[rival] > weakest:
            labels.rival[last] = rival
            last = rival
        elif rival >= round_start:
            # A beaten label of an earlier round has more ties left, and must still be extended.
            labels.weakest[rival] = _BEATEN
        rival = labels.rival[rival]
    labels.rival[last] = NOBODY
    labels.newest[user] = label
    return True
