"""Who stands in for the anchors, in the community's view, where none are named.

They are the most trusted users, but for the banned and those whom the other most trusted distrust. A target's
own ties are left out of that choice, so that nobody picks who judges them. That is why only direct ties count
here: a score would depend on the ties of everyone who passes voice on.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from trusthop.snapshot.arrays import Flags, Indices
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot

STAND_INS = 20
# They are chosen from this many of the most trusted.
_POOL = 100
# A candidate is passed over if this many of the most trusted accuse them, and not three times as many vouch.
_LEAST_ACCUSERS = 2


def stand_ins_for(snapshot: Snapshot, targets: Indices) -> Iterator[tuple[Indices, Flags]]:
    """Each set of stand-ins, and the targets that it is for."""
    ties, ranks, indegree = snapshot.ties, snapshot.users.ranks, snapshot.indegree.copy()
    indegree[snapshot.banned_indices] = 0
    # One tie less can only bring in a user who is at most one behind the last of the pool.
    least = max(int(np.partition(indegree, -_POOL)[-_POOL]) - 1, 1) if len(indegree) > _POOL else 1
    candidates = np.flatnonzero(indegree >= least).astype(np.int32)
    candidates = candidates[np.lexsort((ranks[candidates], -indegree[candidates]))]

    @cache
    def passed_over(judges: tuple[int, ...]) -> Indices:
        _, _, users, strengths = ties.spans
        places = ties.stored.places(np.array(judges, np.int32))
        accused, accusers = np.unique(users[places[strengths[places] < 0]], return_counts=True)
        vouched = np.sort(users[places[strengths[places] > 0]])
        vouchers = vouched.searchsorted(accused, "right") - vouched.searchsorted(accused)
        return accused[(accusers >= _LEAST_ACCUSERS) & (vouchers < 3 * accusers)]

    def chosen_without(target: int) -> Indices:
        stated, strengths = (candidates[:0], np.empty(0)) if target == MISSING else ties.row(target)
        near = candidates[: _POOL + len(stated)]
        counts = indegree[near] - np.isin(near, stated[strengths > 0])
        best = np.lexsort((ranks[near], -counts))[:_POOL]
        pool = near[best[counts[best] > 0]]
        judges = tuple(sorted({*pool[:STAND_INS].tolist()} - {target}))
        return np.sort(pool[~np.isin(pool, passed_over(judges))][:STAND_INS])

    usual, judges = chosen_without(MISSING), candidates[:STAND_INS]
    # Other than a judge, a target can change the set only by a tie to one whom the runner-up would then
    # catch.
    runner_up = indegree[candidates[STAND_INS]] if len(candidates) > STAND_INS else 0
    leaders, (_, _, raters, strengths) = np.union1d(usual, judges), ties.transposed.spans
    places = ties.transposed.stored.places(leaders[indegree[leaders] <= runner_up + 1])
    groups = {usual.tobytes(): np.ones(len(targets), np.bool_)}
    for place in np.flatnonzero(np.isin(targets, [*judges, *raters[places[strengths[places] > 0]]])):
        groups[usual.tobytes()][place] = False
        chosen = chosen_without(targets[place]).tobytes()
        groups.setdefault(chosen, np.zeros(len(targets), np.bool_))[place] = True
    for chosen, is_served in groups.items():
        if is_served.all() or is_served.any():  # With no targets, the usual set serves all of them.
            yield np.frombuffer(chosen, np.int32).copy(), is_served
