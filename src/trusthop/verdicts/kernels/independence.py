"""How many of a target's witnesses are reached by paths that share no user but a seed.

That is a maximum flow in which each user carries one path (Menger's theorem), so a ring behind k users has at
most k. Each user is two nodes: `2 * user + IN`, where ties arrive, and `2 * user + OUT`, where they leave.
One more path is sought at a time, and it may reroute the earlier ones (Ford and Fulkerson).

A search goes forward from the seeds and backward from the witnesses, one tie each in turn. So one that fails
costs only the smaller side of the bottleneck. The backward side first follows each user's feeder, which
mostly leads straight to a seed.
"""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import inner, kernel
from trusthop.snapshot.arrays import Flags, Indices, Integers
from trusthop.verdicts.kernels.amounts import Amounts, amount_of, clear, new_amounts, slot_of
from trusthop.verdicts.kernels.flow import NOBODY, Flow, TieRows, reaches

# A side of the search arrives at the node with its own number: forward at IN, and backward at OUT.
FORWARD, BACKWARD = IN, OUT = 0, 1
# A search gives up once both sides have followed this many ties. Without that, every account of a large ring
# would cost a pass over the ring.
_MOST_TIES = 1_000
# Where a side starts, and what follows a witness on a path. It is neither a node nor a user.
_END = -2
# What is kept for each side: its queue's head and tail, the ties left of the user at hand, and those
# followed.
_HEAD, _TAIL, _TIE, _LAST_TIE, _FOLLOWED = range(5)


class Voiced(NamedTuple):
    """The users whom a path may pass: those whom either flow reaches, unless they are `shunned`.

    Paths start at the `seeds` who are among those. `shunned` may end before the last user.
    """

    ties: TieRows
    back: TieRows
    first: Flow
    second: Flow
    seeds: Indices
    shunned: Flags


class _Search(NamedTuple):
    """`paths` has, for each user on a path, who comes before and who after, plus 1.

    `visits` has, for each of a user's two nodes, the node that it was reached from; and then by which side,
    plus 1. `queues` has each side's users whose ties are still to follow.
    """

    target: int
    paths: Amounts
    visits: Amounts
    queues: Indices
    sides: Integers


@kernel
def count_independent(
    voiced: Voiced, targets: Indices, offsets: Integers, witnesses: Indices, most: int
) -> Integers:
    """For each target, how many of `witnesses[offsets[i]:offsets[i + 1]]` are independent, up to `most`."""
    users, counts = len(voiced.ties.starts), np.zeros(len(targets), np.int64)
    paths, visits = new_amounts(users), new_amounts(users)
    queues, sides = np.empty((2, users), np.int32), np.empty((2, 5), np.int64)
    for place in range(len(targets)):
        own, search = (
            witnesses[offsets[place] : offsets[place + 1]],
            _Search(targets[place], paths, visits, queues, sides),
        )
        count = possible = 0
        for witness in own:
            if _may_pass(voiced, search, witness):
                possible += 1
                count += _is_seed(voiced, witness)
        while count < min(possible, most) and _finds_path(voiced, search, own):
            count += 1
        counts[place] = min(count, most)
        clear(paths)
    return counts


@inner
def _is_seed(voiced: Voiced, user: int) -> bool:
    return amount_of(voiced.first.arrives, user, 0) > 0 or amount_of(voiced.second.arrives, user, 0) > 0


@inner
def _may_pass(voiced: Voiced, search: _Search, user: int) -> bool:
    if user == search.target or (user < len(voiced.shunned) and voiced.shunned[user]):
        return False
    return reaches(voiced.first, user) or reaches(voiced.second, user)


@inner
def _feeder(voiced: Voiced, user: int) -> int:
    flow = voiced.first if reaches(voiced.first, user) else voiced.second
    return flow.feeders[flow.arrives.slots[user]]  # type: ignore[no-any-return]


@inner
def _finds_path(voiced: Voiced, search: _Search, witnesses: Indices) -> bool:
    """Add one more path to `search.paths`, if there is one."""
    sides = search.sides
    clear(search.visits)
    for side in range(2):
        for column in range(5):
            sides[side, column] = 0
    for place in range(len(voiced.seeds)):
        if _may_pass(voiced, search, voiced.seeds[place]):
            _visit(search, FORWARD, _END, 2 * voiced.seeds[place] + OUT)
    started, turn = 0, 1
    while min(sides[FORWARD, _FOLLOWED], sides[BACKWARD, _FOLLOWED]) < _MOST_TIES:
        if started < len(witnesses):
            side, origin, user = BACKWARD, _END, witnesses[started]
            started += 1
            if _is_seed(voiced, user):  # It is counted already, and needs no path.
                continue
        else:
            side = turn = 1 - turn
            origin, user = _next_step(voiced.back if side == BACKWARD else voiced.ties, search, side)
            if origin == _END:
                return False
        while user != NOBODY and _may_pass(voiced, search, user):
            sides[side, _FOLLOWED] += origin != _END
            has_met, user = _cross(search, side, origin, user)
            if has_met:
                return True
            if side == FORWARD or user == NOBODY:
                break
            origin, user = 2 * user + IN, _feeder(voiced, user)
    return False


@inner
def _next_step(ties: TieRows, search: _Search, side: int) -> tuple[int, int]:
    """The node that this side leaves next, or _END if it has none; and any user whom that leads to."""
    sides, tie = search.sides, search.sides[side, _TIE]
    if tie < sides[side, _LAST_TIE]:
        sides[side, _TIE] += 1
        user = search.queues[side, sides[side, _HEAD] - 1]
        return 2 * user + 1 - side, ties.users[tie] if ties.strengths[tie] > 0 else NOBODY
    if sides[side, _HEAD] == sides[side, _TAIL]:
        return _END, NOBODY
    user = search.queues[side, sides[side, _HEAD]]
    sides[side, _HEAD] += 1
    sides[side, _TIE], sides[side, _LAST_TIE] = ties.starts[user], ties.ends[user]
    # A user who is on a path may be taken off it, by going back through them.
    return 2 * user + 1 - side, user if amount_of(search.paths, user, IN) else NOBODY


@inner
def _cross(search: _Search, side: int, origin: int, user: int) -> tuple[bool, int]:
    """Arrive at a user and go through them, or if they are on a path, back along it to their neighbour.

    It gives whether the sides have met, and the user whose ties this side can now follow, if that is new.
    """
    onward = amount_of(search.paths, user, side) - 1
    onward = user if onward == NOBODY else onward
    node = 2 * user + side
    for _ in range(2):
        seen_by = amount_of(search.visits, node >> 1, 2 + (node & 1))
        if seen_by:
            if seen_by - 1 != side:
                _reroute(search, side, origin, node)
            return seen_by - 1 != side, NOBODY
        _visit(search, side, origin, node)
        if onward == _END:
            return False, NOBODY
        origin, node = node, 2 * onward + 1 - side
    return False, onward


@inner
def _visit(search: _Search, side: int, origin: int, node: int) -> None:
    slot = slot_of(search.visits, node >> 1)
    search.visits.amounts[slot, node & 1], search.visits.amounts[slot, 2 + (node & 1)] = origin, side + 1
    if node & 1 != side:
        search.queues[side, search.sides[side, _TAIL]] = node >> 1
        search.sides[side, _TAIL] += 1


@inner
def _reroute(search: _Search, side: int, origin: int, met: int) -> None:
    """Enter in `paths` the way on which `side`, coming from `origin`, has `met` the other at a node."""
    node, earlier = met, origin
    for _ in range(2):
        while True:
            if side == FORWARD:
                _enter(search.paths, earlier, node)
            else:
                _enter(search.paths, node, earlier)
            if earlier == _END:
                break
            node, earlier = earlier, amount_of(search.visits, earlier >> 1, earlier & 1)
        side, node, earlier = 1 - side, met, amount_of(search.visits, met >> 1, met & 1)


@inner
def _enter(paths: Amounts, one: int, other: int) -> None:
    """Enter one step toward the witness. A step that leaves an IN node is settled by the steps around it."""
    if one == _END or one & 1 == IN:
        return
    slot = slot_of(paths, one >> 1)
    if other == _END:
        paths.amounts[slot, OUT] = _END + 1
    elif other >> 1 == one >> 1:
        paths.amounts[slot, IN] = paths.amounts[slot, OUT] = 0
    else:
        paths.amounts[slot, OUT] = (other >> 1) + 1
        paths.amounts[slot_of(paths, other >> 1), IN] = (one >> 1) + 1
